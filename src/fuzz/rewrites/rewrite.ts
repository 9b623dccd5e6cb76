/** A sequence of instructions and its replacement, and the part that each register plays. */
import type { Processor } from '../../isa/features.js';
import { Kind } from '../../isa/operation.js';
import { Register } from '../../isa/registers.js';
import { InputError } from '../../text/input-error.js';
import { type Footprint, footprintOf } from './footprint.js';
import { readSides } from './read.js';
import { RegisterNames } from './register-names.js';
import { readerFrom, reads, type Sequence, sequenceOf, writes } from './sequence.js';

interface Roles {
  /** Read before they are written. */
  readonly inputs: readonly number[];
  /** What the code after the sequence can use, and so what both sides must agree on. */
  readonly results: readonly number[];
  /** Set and used up within the pattern, and absent from the replacement. */
  readonly temporaries: readonly number[];
  /** Results that the replacement does not even name. */
  readonly dropped: readonly number[];
  /** Named by the replacement alone. */
  readonly scratch: readonly number[];
}

export interface Rewrite extends Roles, Footprint {
  readonly pattern: Sequence;
  readonly replacement: Sequence;
  /** Each register, the flags included, as the user wrote it. */
  readonly names: ReadonlyMap<number, string>;
  /** The registers that are named as X somewhere. */
  readonly wide: ReadonlySet<number>;
}

const uses = (sequence: Sequence, register: number): boolean =>
  sequence.some((line) => reads(line, register) || writes(line, register));

/** What is read from memory is a result even if the pattern uses it too, except as the working value of a loop. */
function endsLoaded(pattern: Sequence, register: number): boolean {
  const hasLoop = pattern.some(({ target }, index) => target !== undefined && target < index);
  const last = pattern.findLast((line) => writes(line, register));
  return !hasLoop && last?.operations.some(({ kind }) => kind === Kind.Load) === true;
}

function rolesOf(pattern: Sequence, replacement: Sequence, names: ReadonlyMap<number, string>): Roles {
  const registers = [...names.keys()];
  const scratch = registers.filter((register) => !uses(pattern, register) && uses(replacement, register));
  for (const register of scratch) {
    const reader = readerFrom(replacement, 0, register);
    if (!reader) continue;
    throw new InputError(
      `the replacement reads ${names.get(register)} before anything sets it`,
      'a register that the pattern does not name is scratch, so give it a value first',
      reader.position,
    );
  }
  const isUsedUp = (register: number): boolean =>
    pattern.every((line, index) => !writes(line, register) || readerFrom(pattern, index + 1, register));
  const changed = registers.filter(
    (register) => uses(pattern, register) && [...pattern, ...replacement].some((line) => writes(line, register)),
  );
  const inputs = registers.filter((register) => [pattern, replacement].some((side) => readerFrom(side, 0, register)));
  const isTemporary = (register: number): boolean =>
    pattern.some((line) => writes(line, register)) &&
    isUsedUp(register) &&
    // The flags are the one register that a replacement cannot rename.
    (register === Register.Flags || (!uses(replacement, register) && !endsLoaded(pattern, register)));
  const lasting = changed.filter((register) => !isTemporary(register));
  return {
    inputs,
    results: lasting.filter((register) => uses(replacement, register)),
    temporaries: changed.filter(isTemporary),
    dropped: lasting.filter((register) => !uses(replacement, register)),
    scratch,
  };
}

/** Reads `PATTERN => REPLACEMENT`. */
export function parseRewrite(text: string, processor: Processor): Rewrite {
  const sides = readSides(text);
  const numbering = new RegisterNames(sides.flat());
  const [pattern, replacement] = sides.map((side) => sequenceOf(side, numbering, processor));
  const names = new Map([...numbering.written, [Register.Flags, 'NZCV']]);
  const isWide = (register: number): boolean =>
    [...pattern, ...replacement].some(({ text: line }) => new RegExp(`\\bX${register}\\b`).test(line));
  return {
    pattern,
    replacement,
    names,
    wide: new Set([...names.keys()].filter(isWide)),
    ...rolesOf(pattern, replacement, names),
    ...footprintOf(pattern, replacement),
  };
}
