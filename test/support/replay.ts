import { highWord, lowWord } from '../../src/isa/words.js';
import { initialBytes, readBytes } from '../../src/program/layout.js';
import { isAccess } from '../../src/reference/trace.js';
import { tracesOf } from '../../src/reference/tracer.js';

/** Performs a schedule on one flat memory. A read takes a byte from an earlier write of its core that is still to come. */
export function replay(program, steps) {
  const memory = new Map();
  const values = steps.map((step, index) =>
    step.bytes.map((written, offset) => {
      const address = step.address + offset;
      if (step.kind === 'write') return memory.set(address, written).get(address);
      const covers = (other) =>
        other.kind === 'write' &&
        other.core === step.core &&
        other.programOrder < step.programOrder &&
        other.bytes[address - other.address] !== undefined;
      const [buffered] = steps
        .slice(index)
        .filter(covers)
        .sort((a, b) => b.programOrder - a.programOrder);
      return buffered
        ? buffered.bytes[address - buffered.address]
        : (memory.get(address) ?? initialBytes(program, address, 1)[0]);
    }),
  );
  return { memory, values };
}

function* tracesFromShortest(program, core) {
  for (let unroll = 0; unroll <= 10; unroll++) yield* tracesOf(program, core, unroll);
}

/** Whether each core, given what the replay reads, makes exactly its steps and ends in the state that was asked for. */
export function replayLitmus({ program, isSingledOut }, { steps }) {
  const { memory, values } = replay(program, steps);
  const runs = program.cores.map((_, core) => {
    const own = [...steps.entries()]
      .filter(([, step]) => step.core === core)
      .sort(([, a], [, b]) => a.programOrder - b.programOrder);
    for (const trace of tracesFromShortest(program, core)) {
      const accesses = trace.effects.filter(isAccess);
      const reading = (read) => values[own[accesses.indexOf(read)][0]];
      const isSame = (access, index) =>
        access.kind === own[index][1].kind &&
        access.address === own[index][1].address &&
        access.size === own[index][1].size;
      if (trace.end.kind === 'cut' || accesses.length !== own.length || !accesses.every(isSame)) continue;
      const writesSame = accesses.every(
        (access) => !access.bytes || String(access.bytes(reading)) === String(reading(access)),
      );
      if (writesSame && trace.guesses.every((isRight) => isRight(reading))) return { trace, reading };
    }
    return undefined;
  });
  if (runs.includes(undefined)) return false;
  const observed = program.observed.map(({ core, register, address, size }) =>
    address === undefined
      ? (runs[core].trace.registers.get(register)?.evaluate(runs[core].reading) ?? 0n)
      : readBytes(
          Array.from(
            initialBytes(program, address, size),
            (initial, offset) => memory.get(address + offset) ?? initial,
          ),
          0,
          size,
          false,
        ),
  );
  const faults = runs.flatMap(({ trace: { end }, reading }, core) =>
    end.kind === 'fault'
      ? [
          {
            core,
            statement: end.statement,
            type: end.type(reading),
            address: end.address?.evaluate(reading).toString(),
          },
        ]
      : [],
  );
  return isSingledOut({ words: observed.flatMap((value) => [lowWord(value), highWord(value)]), faults });
}
