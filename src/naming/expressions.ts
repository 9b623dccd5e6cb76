/** Says how the source reaches a location through a pointer variable, as in `me->locked`. */
import type { Event, Frame } from '../program/execution.js';
import { type Frames, isReserved, type LocalPointer } from './frames.js';
import type { Holders } from './holders.js';
import { pathIn } from './paths.js';

interface Reading {
  readonly text: string;
  readonly pointer: LocalPointer;
  readonly hasMember: boolean;
}

function readingOf(pointer: LocalPointer, { address, bytes }: Event): Reading | undefined {
  const { variable, type, value } = pointer;
  const { name } = variable;
  const target = type.target();
  if (address < value || isReserved(name)) return undefined;
  const { steps, rest, scalars } = pathIn(target, address - value, bytes.length);
  const hasMember = steps.startsWith('.');
  const isWhole = address === value && (scalars.length > 0 || ('members' in target && target.size >= bytes.length));
  // The rest of the access may be to a derived class's members.
  const isPart = scalars.length === 1 && !scalars[0].bits && scalars[0].size < bytes.length;
  if (rest !== 0 || isPart || (steps === '' && !isWhole)) return undefined;
  if (type.isReference) return { pointer, hasMember, text: name + steps };
  if (hasMember) return { pointer, hasMember, text: `${name}->${steps.slice(1)}` };
  return { pointer, hasMember, text: steps === '' ? `*${name}` : `(*${name})${steps}` };
}

/** Where several pointers lead there, only the register that the instruction uses can tell which the source names. */
function soleOf(readings: readonly Reading[], base: number | undefined): Reading | undefined {
  if (readings.every(({ text }) => text === readings[0].text)) return readings[0];
  const inBase = readings.filter(({ pointer }) => base !== undefined && pointer.variable.register === base);
  return inBase.length === 1 ? inBase[0] : undefined;
}

/**
 * It is in the terms of the innermost of the user's functions that has one. But a wrapper of an atomic knows only `*a`,
 * so a caller that can name the member is preferred. `base` is the register from which the access takes its address.
 */
export function expressionFor(
  frames: Frames,
  holders: Holders,
  chain: readonly Frame[],
  event: Event,
  base?: number,
): string | undefined {
  // By its type alone, a pointer to a struct that ends in a flexible array leads to all that lies after it.
  const [holder] = holders.at(event.address);
  const isInHolder = ({ value }: LocalPointer): boolean => holders.at(value)[0]?.identity === holder?.identity;
  let bare: string | undefined;
  for (const frame of chain) {
    for (const activation of frames.activationsIn(frame).filter(({ isSystem }) => !isSystem)) {
      const readings = frames
        .pointersIn(frame, activation)
        .filter(isInHolder)
        .flatMap((pointer) => readingOf(pointer, event) ?? []);
      // With no pointer here, the function reaches it in some other way, and its callers' pointers are beside the point.
      if (readings.length === 0) return bare;
      const reading = soleOf(readings, frame === chain[0] ? base : undefined);
      if (!reading) return undefined;
      if (reading.hasMember) return reading.text;
      bare = reading.text;
    }
  }
  return bare;
}
