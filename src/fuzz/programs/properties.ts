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

const threads: ProgramCheck = (program) => {
  const asCores: Named = ['verify', program.verifyWrapped(false)];
  const asThreads: Named = ['verify from a main', program.verifyWrapped(true)];
  const isWhole = asCores[1].isFinished && asThreads[1].isFinished;
  return missed(asThreads, asCores, []) ?? missed(asCores, asThreads, []) ?? (isWhole ? undefined : 'gave-up');
};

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
  twins: without('symmetry'),
  threads,
  verify: (program) => compare(program, ['run', program.run()], UNFINISHED),
  unrolled: (program) => compare(program, ['the reference', program.reference()], UNFINISHED),
  sampled: (program) => compare(program, ['a sample', program.sampled()]),
};
