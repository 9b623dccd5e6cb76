/** Turns the input's code into statements, each when it is first asked for. */
import { decodeWord, undecodable } from '../isa/decode/index.js';
import { eventMeaning } from '../isa/events.js';
import type { Processor } from '../isa/features.js';
import { impliesD128, lower, readInstruction } from '../isa/instructions.js';
import type { Meaning, Surroundings } from '../isa/operands.js';
import { Kind, Linkage, move, type Operation, operation, stop } from '../isa/operation.js';
import { Register } from '../isa/registers.js';
import { formatInstruction, type Instruction } from '../isa/syntax.js';
import { systemMeaning } from '../isa/system-registers.js';
import { forCompiledCode } from '../isa/unsupported.js';
import { vectorMeaning } from '../isa/vector/index.js';
import { readBytes } from '../program/layout.js';
import type { Statement } from '../program/program.js';
import type { Origin, Written } from '../program/unit.js';
import { intrinsicMeaning } from '../runtime/intrinsics.js';
import { INDIRECT_CALL } from '../runtime/library.js';
import { parseOutline } from '../runtime/outline-atomics.js';
import { SUPERVISOR_CALL } from '../runtime/system-calls.js';
import { InputError } from '../text/input-error.js';
import type { Placed } from './address-map.js';
import type { Names } from './functions.js';
import { INDIRECT_OFFSET, type Linker } from './linker.js';
import type { Found } from './symbols.js';

const LINKAGE_TABLE = /^\.i?plt(\.|$)/;

const refusal = (error: InputError): Operation[] => [stop({ reason: 'unsupported', error: forCompiledCode(error) })];

function ofLibrary(text: string, ...operations: Operation[]): Statement {
  return { text, author: 'library', labels: [], operations };
}

const jumpTo = (immediate: bigint): Operation => operation(Kind.Jump, { immediate });

/** Where an instruction branches to, if it says. */
export function directTarget(operations: readonly Operation[]): bigint | undefined {
  const last = operations.at(-1);
  const isDirect = last?.kind === Kind.Branch || (last?.kind === Kind.Jump && last.first === Register.None);
  return isDirect ? last.immediate : undefined;
}

/** `action`'s result, or the InputError that it throws. */
function orError<T>(action: () => T): T | InputError {
  try {
    return action();
  } catch (error) {
    if (error instanceof InputError) return error;
    throw error;
  }
}

/** A constructor stores the address of its base's vtable, and seldom reads it. As in an object, only a read is refused. */
const DESCRIBES_CLASS = /^_?_ZT[VTI]/;

export class Code {
  /** By address, our functions that take the place of the input's. */
  private readonly replacements: ReadonlyMap<number, bigint>;
  private readonly ours: ReadonlySet<Placed['unit']>;

  constructor(
    private readonly linker: Linker,
    private readonly names: Names,
    private readonly processor: Processor,
    /** A line number alone does not say where something is. */
    private readonly hasSeveralFiles: boolean,
  ) {
    const { symbols } = linker;
    this.ours = new Set(symbols.supplied.values());
    this.replacements = new Map(
      symbols.replaced.map((found) => [
        Number(linker.valueOf(found)),
        linker.valueOf(symbols.supply(found.definition.name) as Found),
      ]),
    );
  }

  /** The address just after a section counts, since a label may stand there. */
  private sectionAt(address: number): Placed | undefined {
    const placed = this.linker.map.before(address);
    return placed?.section.kind === 'code' && address <= placed.address + placed.section.size ? placed : undefined;
  }

  has(address: number): boolean {
    return (this.sectionAt(address) ?? this.sectionAt(address - INDIRECT_OFFSET)) !== undefined;
  }

  statementAt(address: number): Statement {
    const { linker } = this;
    const replacement = this.replacements.get(address);
    if (replacement !== undefined) return ofLibrary('', jumpTo(replacement));
    if (address >= INDIRECT_OFFSET)
      return ofLibrary(
        '',
        move(true, 16, BigInt(address - INDIRECT_OFFSET)),
        jumpTo(linker.resolve(INDIRECT_CALL, false)),
      );
    const missing = linker.refusalAt(address);
    if (missing) return ofLibrary('', ...refusal(missing));
    const placed = this.sectionAt(address);
    if (!placed || address + 4 > placed.address + placed.section.size) return this.beyondTheEnd(address);
    const contents = linker.contentsOf(placed.unit);
    if (!contents.writtenAt) return this.decoded(placed, address);
    const written = contents.writtenAt(placed.section, address - placed.address);
    if (!written) return this.beyondTheEnd(address);
    return this.ours.has(placed.unit)
      ? this.supplied(placed, address, written)
      : this.written(placed, address, written);
  }

  private beyondTheEnd(address: number): Statement {
    const placed = this.sectionAt(address - 4);
    const last =
      placed && this.linker.contentsOf(placed.unit).writtenAt?.(placed.section, address - 4 - placed.address);
    const position = placed && last && this.positionIn(placed, last);
    const error = new InputError('execution runs past the last instruction', 'end the function with RET', position);
    return { text: '', labels: [], operations: refusal(error) };
  }

  private positionIn({ unit }: Placed, { position }: Written): Written['position'] {
    return this.hasSeveralFiles ? { ...position, file: unit.name } : position;
  }

  /** The meaning that an instruction has in a program, which has more than a litmus test does. */
  lower(instruction: Instruction, address: number, symbol: Surroundings['symbol']): Operation[] {
    const isQuadword = instruction.mnemonic.startsWith('rcw') && impliesD128(instruction.mnemonic);
    const { features } = this.processor;
    const processor = isQuadword ? { ...this.processor, features: { d128: true, ...features } } : this.processor;
    const vector = processor.endian === 'big' ? undefined : vectorMeaning(instruction);
    const event = processor.eventStream ? undefined : eventMeaning(instruction);
    const meaning = this.supervisorCall(instruction) ?? systemMeaning(instruction) ?? event ?? vector;
    return lower(instruction, { processor, address: BigInt(address), symbol }, meaning);
  }

  /** A call that leaves X30 alone. Linux ignores the number in the instruction, but other systems do not. */
  private supervisorCall({ mnemonic }: Instruction): Meaning | undefined {
    const kernel = mnemonic === 'svc' ? this.linker.symbols.find(SUPERVISOR_CALL) : undefined;
    if (!kernel) return undefined;
    return (operands) => {
      operands.immediate(0n, 0n);
      const link = move(true, Register.ExceptionLink, operands.surroundings.address + 4n);
      return [link, operation(Kind.Jump, { immediate: this.linker.valueOf(kernel), linkage: Linkage.Call })];
    };
  }

  private supplied({ unit }: Placed, address: number, { text, symbol }: Written): Statement {
    // Our own routines stand for a contract, not for code that a processor must have the features for.
    const processor = { ...this.processor, features: { ...this.processor.features, lse: true, rcpc: true } };
    const surroundings = { processor, address: BigInt(address), symbol };
    const instruction = readInstruction(text, surroundings);
    const operations = lower(
      instruction,
      surroundings,
      intrinsicMeaning(instruction, unit.name, this.processor) ?? systemMeaning(instruction),
    );
    return { text, instruction, author: 'library', labels: [unit.name], operations };
  }

  private written(placed: Placed, address: number, written: Written): Statement {
    const { text, isExpanded, isPadding } = written;
    const position = this.positionIn(placed, written);
    const contents = this.linker.contentsOf(placed.unit);
    const symbol = (name: string): bigint => {
      const value = written.symbol(name);
      const isNeeded = this.linker.symbols.missing.has(name) && !DESCRIBES_CLASS.test(name);
      const missing = isNeeded && this.linker.refusalAt(Number(value));
      if (missing) throw missing;
      return value;
    };
    const meaning = orError(() => {
      const instruction = readInstruction(text, { processor: this.processor, address: BigInt(address), symbol });
      return { instruction, operations: this.lower(instruction, address, symbol) };
    });
    return {
      text,
      position,
      location: this.hasSeveralFiles ? `${placed.unit.name}:${position.line}` : undefined,
      get origin(): Origin | undefined {
        return contents.originAt(placed.section, address - placed.address);
      },
      isExpanded: isExpanded || isPadding,
      labels: [],
      ...(meaning instanceof InputError ? { operations: refusal(meaning.within(position)) } : meaning),
    };
  }

  private decoded(placed: Placed, address: number): Statement {
    const { names, linker } = this;
    const offset = address - placed.address;
    const contents = linker.contentsOf(placed.unit);
    const instruction = orError(() => {
      // Instructions are little-endian even where data is not.
      const word = Number(readBytes(contents.bytesAt(placed.section, offset, 4), 0, 4, false));
      return decodeWord(word) ?? undecodable(word);
    });
    const isRead = !(instruction instanceof InputError);
    const lowered = isRead ? orError(() => this.lower(instruction, address, () => 0n)) : instruction;
    // A position within an instruction's text means nothing here.
    const operations = lowered instanceof InputError ? refusal(new InputError(lowered.message, lowered.hint)) : lowered;
    const isStub =
      LINKAGE_TABLE.test(placed.section.name) || parseOutline(names.functionAt(placed, offset)?.name ?? '');
    return {
      text: isRead ? this.textOf(instruction, operations) : '',
      instruction: isRead ? instruction : undefined,
      author: isStub ? 'library' : 'user',
      labels: [],
      operations,
      // Only a report needs these, and the first costs a walk over the debugging information.
      get origin(): Origin | undefined {
        return contents.originAt(placed.section, offset);
      },
      get location(): string {
        return names.nameOfCode(address);
      },
    };
  }

  private textOf(instruction: Instruction, operations: readonly Operation[]): string {
    const target = directTarget(operations);
    if (target === undefined || instruction.operands.at(-1)?.kind !== 'immediate')
      return formatInstruction(instruction);
    const label = { kind: 'word', text: this.names.nameOfCode(Number(target)) } as const;
    return formatInstruction({ ...instruction, operands: [...instruction.operands.slice(0, -1), label] });
  }
}
