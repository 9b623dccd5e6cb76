/** Turns a litmus test into a program. */
import type { Processor } from '../isa/features.js';
import { Kind } from '../isa/operation.js';
import { Register } from '../isa/registers.js';
import { formatOperand } from '../isa/syntax.js';
import { writeBytes } from '../program/layout.js';
import { type Core, listedStatements, type Program, type Statement } from '../program/program.js';
import { InputError } from '../text/input-error.js';
import { compileCode } from './compile-code.js';
import { featuresOfVariants } from './herd-features.js';
import { Observer } from './observer.js';
import { Scope } from './scope.js';
import { type Declaration, type Line, type LitmusTest, placeWithin } from './test.js';
import { unsetRegisterWarnings } from './unset-registers.js';

export interface CompiledLitmus {
  readonly test: LitmusTest;
  readonly program: Program;
  readonly observer: Observer;
  /** Likely mistakes in the test. */
  readonly warnings: readonly string[];
}

const MASK_REGISTERS: Record<string, 'mask' | 'softwareMask'> = { RCWMASK_EL1: 'mask', RCWSMASK_EL1: 'softwareMask' };

function fitting(value: bigint, bits: number, { position }: Declaration): bigint {
  if (BigInt.asIntN(bits, value) === value || BigInt.asUintN(bits, value) === value) return BigInt.asUintN(bits, value);
  throw new InputError(`${value} does not fit in ${bits} bits`, 'use a wider type or a smaller value', position);
}

function initialiseMemory(scope: Scope, bigEndian: boolean): void {
  for (const declaration of scope.test.initial) {
    const { place, value, position } = declaration;
    if (place.kind !== 'memory' || !value) continue;
    const { object, type, length, loose } = scope.location(place.name);
    if (length === undefined) {
      // In big-endian the first four bytes of a loose location are its `int`; in little-endian they are either way.
      const size = loose && !bigEndian ? 8 : type.size;
      writeBytes(
        object.bytes,
        0,
        size,
        fitting(scope.scalar(value, position), Math.max(size * 8, 64), declaration),
        bigEndian,
      );
    } else if (value.kind === 'array' && value.items.length === length) {
      value.items.forEach((item, index) => {
        writeBytes(object.bytes, index * type.size, type.size, scope.scalar(item, position), bigEndian);
      });
    } else {
      throw new InputError(
        `the array ${place.name} needs ${length} values`,
        'list them all in braces, or none',
        position,
      );
    }
  }
}

function initialiseCores(scope: Scope, pnch: boolean): Core[] {
  const cores = scope.entries.map((entry, core) => ({
    name: `P${core}`,
    entry,
    registers: new Map<number, bigint>(),
    protection: { pnch, mask: 0n, softwareMask: 0n },
    stage: 0,
  }));
  for (const declaration of scope.test.initial) {
    const { place, value, position } = declaration;
    if (place.kind !== 'register' || !value) continue;
    const number = scope.scalar(value, position);
    const mask = MASK_REGISTERS[place.name.toUpperCase()];
    if (mask && place.core !== undefined) {
      scope.checkCore(place.core, position);
      cores[place.core].protection[mask] = fitting(number, 128, declaration);
      continue;
    }
    for (const { core, register } of scope.registers(place, position)) {
      const bits = fitting(number, 64, declaration);
      if (register !== Register.Zero)
        cores[core].registers.set(register, register === Register.Flags ? (bits >> 28n) & 15n : bits);
    }
  }
  return cores;
}

/** A base register that nothing sets is a slip in the test, not a wish for a fault at address zero. */
function checkBaseRegisters(
  statements: readonly Statement[],
  { entry, registers, name }: Core,
  end: number,
  lines: readonly Line[],
): void {
  const set = new Set(registers.keys());
  for (let index = entry; index < end; index++) {
    for (const { result, result2 } of statements[index].operations) set.add(result).add(result2);
  }
  for (let index = entry; index < end; index++) {
    const { instruction, operations } = statements[index];
    const address = operations.length > 0 ? instruction?.operands.find(({ kind }) => kind === 'address') : undefined;
    if (address?.kind !== 'address' || address.parts.some((part) => part.kind === 'register' && set.has(part.index)))
      continue;
    const base = formatOperand(address.parts[0]).toUpperCase();
    const at = { line: 1, column: instruction?.columns?.[instruction.operands.indexOf(address)] ?? 1 };
    const error = new InputError(
      `the base register ${base} of ${name} is never given an address`,
      `add ${name.slice(1)}:${base}=x; to the initial state`,
      at,
    );
    throw placeWithin(lines.filter(({ kind }) => kind === 'instruction')[index - entry], error);
  }
}

/** With calls, a core may run another's code, and set its registers there. */
function hasCalls(statements: readonly Statement[]): boolean {
  return statements.some(({ operations }) =>
    operations.some(({ kind, linkage, first }) => kind === Kind.Jump && (linkage || first !== Register.None)),
  );
}

/** The core in whose column a statement of a litmus test stands. */
export function columnOf({ cores }: Program, statement: number): number {
  return cores.findLastIndex(({ entry }) => entry <= statement);
}

/** Checks a test and turns it into a program. Features in `processor` override the test's own variants. */
export function compileLitmus(test: LitmusTest, processor: Processor = {}): CompiledLitmus {
  const given = Object.entries(processor.features ?? {}).filter(([, isOn]) => isOn !== undefined);
  const features = Object.assign(featuresOfVariants(test.info), Object.fromEntries(given));
  const bigEndian = processor.endian === 'big';
  const scope = new Scope(test);
  const statements = compileCode(scope, { features, unpredictable: processor.unpredictable });
  initialiseMemory(scope, bigEndian);
  const cores = initialiseCores(scope, features.pnch === true);
  for (const [number, core] of hasCalls(statements) ? [] : cores.entries())
    checkBaseRegisters(statements, core, cores[number + 1]?.entry ?? statements.length, test.cores[number]);
  const observer = new Observer(scope, statements, bigEndian);
  const { objects } = scope;
  const program = {
    statements: listedStatements(statements),
    cores,
    objects,
    symbols: objects,
    observed: observer.observed,
    lse2: features.lse2 === true,
    looseExclusives: features.cu === true,
    bigEndian,
  };
  return { test, program, observer, warnings: unsetRegisterWarnings(scope, program) };
}
