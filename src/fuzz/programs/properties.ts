/** What must be true of every assembly program. */
import type { Reductions } from '../../search/switches.js';
import type { Difference, Verdict } from '../properties.js';
import { FAILURE, type Findings, type GeneratedProgram, HANG } from './findings.js';

type ProgramCheck = (program: GeneratedProgram) => Verdict;

type Named = readonly [name: string, findings: Findings];

/** Whatever one search finds is real, so another that claims to be complete must find it too. */
function missed(
  [name, { found, isComplete }]: Named,
  [otherName, other]: Named,
  excused: readonly string[],
): Difference | undefined {
  if (!isComplete || found.has(FAILURE)) return undefined;
  const finding = [...other.found].find((each) => !found.has(each) && !excused.includes(each));
  return finding === undefined ? undefined : { message: `${otherName} finds ${finding}, and ${name} does not` };
}

/** `excused` is what the other search cannot be expected to find. */
function compare(program: GeneratedProgram, other: Named, excused: readonly string[] = []): Verdict {
  const usual: Named = ['verify', program.verify()];
  return missed(usual, other, []) ?? missed(other, usual, excused) ?? (other[1].isFinished ? undefined : 'gave-up');
}

/** A program on which the reduction has no effect says nothing about it. */
const without =
  (reduction: keyof Reductions, more?: Partial<Reductions>): ProgramCheck =>
  (program) =>
    program.verify().fired?.has(reduction)
      ? compare(program, [
          `verify without its reduction of ${reduction}`,
          program.verify({ [reduction]: false, ...more }),
        ])
      : 'inapplicable';

/** `run` and the reference list only the executions in which every core ends. After a failure, another may spin. */
const UNFINISHED = [HANG, FAILURE];

function agree(one: Named, other: Named): Verdict {
  const isWhole = one[1].isFinished && other[1].isFinished;
  return missed(one, other, []) ?? missed(other, one, []) ?? (isWhole ? undefined : 'gave-up');
}

const threads: ProgramCheck = (program) =>
  agree(['verify from a main', program.verifyWrapped(true)], ['verify', program.verifyWrapped(false)]);

/** The low bits of W4 and of W3, in a tally. A tear-down is emulated only where nothing is observed after it. */
const FAILING_BITS = [undefined, 0, undefined, 4];

function solo(program: GeneratedProgram): Verdict {
  const bit = FAILING_BITS[program.size % FAILING_BITS.length];
  return agree(
    ['verify with its emulator', program.verifyAlone(true, bit)],
    ['verify without it', program.verifyAlone(false, bit)],
  );
}

/** Without it most such waits never end, and are cut after a few turns. A poll ends, and needs all of its turns. */
const counts: ProgramCheck = (program) =>
  program.verify().fired?.has('polls') ? without('counts')(program) : without('counts', { spins: false })(program);

export const PROGRAM_PROPERTIES: Record<string, ProgramCheck> = {
  spins: without('spins'),
  demand: without('demand'),
  foresight: without('foresight'),
  delays: without('delays'),
  polls: without('polls'),
  // Such a loop would never be seen to end, so it is cut after a few turns.
  undoing: without('undoing', { spins: false }),
  retries: without('retries'),
  detours: without('detours'),
  unread: without('unread'),
  counts,
  twins: without('symmetry'),
  solo,
  threads,
  verify: (program) => compare(program, ['run', program.run()], UNFINISHED),
  unrolled: (program) => compare(program, ['the reference', program.reference()], UNFINISHED),
  sampled: (program) => compare(program, ['a sample', program.sampled()]),
};
