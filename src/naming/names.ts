/** The names that the user's source has for the addresses and the values of an execution. */
import { Register } from '../isa/registers.js';
import { type DebugView, type Type, UNKNOWN_TYPE } from '../program/debug.js';
import type { Event, Execution } from '../program/execution.js';
import { ADDRESS_LIMIT, readBytes } from '../program/layout.js';
import type { Program } from '../program/program.js';
import type { Origin } from '../program/unit.js';
import { expressionFor } from './expressions.js';
import { Frames } from './frames.js';
import { type Holder, Holders } from './holders.js';
import { InferredTypes } from './inferred-types.js';
import { Labels } from './labels.js';
import { formatDatum, nameOfLocation, programOf } from './locations.js';
import { formatPath, pathIn, pathToTarget, type Scalar } from './paths.js';
import { bitsOf, formatScalar, formatUntyped, widthOf } from './scalars.js';

/** An event, or the end of a core. */
type Moment = Pick<Event, 'statement' | 'frame'>;

export interface Names {
  /**
   * Such as `queue.slot[1]`. It is the same each time that it is asked for, unless `event` is given and uses a slot of
   * a stack while the variable that gives that its name does not exist.
   */
  location(address: number, size: number, event?: Event): string;
  /** What these bytes mean at that address: `&node1`, `NULL`, `-1`. */
  value(address: number, bytes: readonly number[], event?: Event): string;
  /** The object that starts at an address, such as a mutex or a block, where `location` would name its first field. */
  object(address: number): string;
  /** The expression through which the source makes the access, such as `me->locked`, if it goes through a pointer. */
  via(event: Event): string | undefined;
  /** The origins of its statement and of the calls that it is in, innermost first. */
  originsOf(moment: Moment): Origin[];
  /** The function in which a core starts, as the source spells it. */
  functionOf(core: number): string | undefined;
}

const POINTER_SIZE = 8;

/** Without debug information, there are only the symbols. */
class SymbolNames implements Names {
  constructor(protected readonly program: Program) {}

  location(address: number, _size: number): string {
    return nameOfLocation(this.program, BigInt(address));
  }

  value(_address: number, bytes: readonly number[]): string {
    return formatDatum(this.program, bytes);
  }

  object(address: number): string {
    return nameOfLocation(this.program, BigInt(address));
  }

  via(_event: Event): string | undefined {
    return undefined;
  }

  originsOf({ statement }: Moment): Origin[] {
    const { origin } = this.program.statements.at(statement);
    return origin ? [origin] : [];
  }

  functionOf(core: number): string | undefined {
    return /^P\d+ (?!reader$)(.+)/.exec(this.program.cores[core].name)?.[1];
  }
}

class SourceNames extends SymbolNames {
  private readonly frames: Frames;
  private readonly holders: Holders;
  private readonly types: InferredTypes;
  private readonly labels: Labels;

  constructor(
    program: Program,
    private readonly debug: DebugView,
    execution: Execution,
  ) {
    super(program);
    this.frames = new Frames(program, debug, execution.trace);
    this.holders = new Holders(program, debug, execution, this.frames);
    this.types = new InferredTypes(program, execution, this.frames, this.holders);
    const mentioned = execution.events.flatMap(({ address, bytes }) => [address, ...this.wordsIn(bytes)]);
    this.labels = new Labels(mentioned.flatMap((address) => this.holders.at(address)));
  }

  override location(address: number, size: number, event?: Event): string {
    const name = this.named(address, (type, offset) => formatPath(pathIn(type, offset, size)), event);
    return name ?? super.location(address, size);
  }

  override value(address: number, bytes: readonly number[], event?: Event): string {
    const [holder, another] = this.holders.during(event, address);
    const type = holder && !another ? this.types.of(holder) : UNKNOWN_TYPE;
    const { scalars } = pathIn(type, address - (holder?.address ?? 0), bytes.length);
    const texts = scalars.map((scalar) => this.scalar(scalar, bytes));
    if (texts.length > 0) return texts.length === 1 ? texts[0] : `{${texts.join(',')}}`;
    const [word] = bytes.length === POINTER_SIZE ? this.wordsIn(bytes) : [];
    // A value that is only near a symbol is better left as a number.
    const number = formatUntyped(readBytes(bytes, 0, bytes.length, this.program.bigEndian), 8 * bytes.length);
    return (word && this.pointerTo(word, UNKNOWN_TYPE)) || number;
  }

  override object(address: number): string {
    return this.named(address, (type, offset) => pathToTarget(type, offset, UNKNOWN_TYPE)) ?? super.object(address);
  }

  override via(event: Event): string | undefined {
    const chain = this.frames.chainFrom(event.frame);
    const operations = chain[0] ? this.program.statements.at(chain[0].statement).operations : [];
    const base = operations.find((op) => op.base !== Register.None)?.base;
    return expressionFor(this.frames, this.holders, chain, event, base);
  }

  override originsOf(moment: Moment): Origin[] {
    const chain = this.frames.chainFrom(moment.frame);
    const own = Math.max(
      0,
      chain.findIndex(({ statement }) => statement === moment.statement),
    );
    return [moment, ...chain.slice(own + 1)].flatMap((each) => super.originsOf(each));
  }

  /** A `std::thread` starts in the library, which then calls the user's function. */
  override functionOf(core: number): string | undefined {
    const start = super.functionOf(core);
    if (start !== 'std::thread') return start;
    for (const frame of this.frames.all.filter((each) => each.core === core)) {
      const activations = this.frames.chainFrom(frame.caller).reverse().concat(frame);
      const name = activations
        .flatMap((each) => this.frames.activationsIn(each).toReversed())
        .find(({ isSystem }) => !isSystem)?.name;
      if (name !== undefined) return name === 'operator()' ? start : name;
    }
    return start;
  }

  private wordsIn(bytes: readonly number[]): number[] {
    return Array.from({ length: Math.floor(bytes.length / POINTER_SIZE) }, (_, index) =>
      Number(readBytes(bytes, index * POINTER_SIZE, POINTER_SIZE, this.program.bigEndian)),
    );
  }

  private named(address: number, pathOf: (type: Type, offset: number) => string, event?: Event): string | undefined {
    const nameIn = (holder: Holder): string =>
      this.labels.of(holder) + pathOf(this.types.of(holder), address - holder.address);
    return this.holders.during(event, address).map(nameIn).join('|') || undefined;
  }

  private pointerTo(address: number, target: Type): string | undefined {
    // A mutex holds the thread pointer of the core that has it.
    const core = this.program.cores.findIndex(
      ({ registers }) => Number(registers.get(Register.ThreadPointer)) === address,
    );
    if (core >= 0) return `P${core}`;
    const name = this.named(address, (type, offset) => pathToTarget(type, offset, target));
    return name && `&${name}`;
  }

  /** Programs keep addresses in integers too. */
  private scalar(scalar: Scalar, bytes: readonly number[]): string {
    const { type } = scalar;
    const [bits, width] = [bitsOf(scalar, bytes, this.program.bigEndian), widthOf(scalar)];
    const mayBeAddress = width === 8 * POINTER_SIZE && type.kind !== 'float' && bits > 0n && bits < ADDRESS_LIMIT;
    if (!mayBeAddress) return formatScalar(type, bits, width);
    const pointer = this.pointerTo(Number(bits), type.kind === 'pointer' ? type.target() : UNKNOWN_TYPE);
    const code = type.kind === 'pointer' ? this.debug.nameOfCode(Number(bits)) : undefined;
    return pointer ?? (code && `&${code}`) ?? formatScalar(type, bits, width);
  }
}

export function namesIn(given: Program, execution: Execution): Names {
  const program = programOf(given, execution);
  return program.debug ? new SourceNames(program, program.debug, execution) : new SymbolNames(program);
}
