/** The oracle's only use of heddle. The public `verify` has no limit in steps, and gives no final states. */
import { runInNewContext } from 'node:vm';
import { sourceOf } from '../../build/src/harness/given.js';
import { failureQuery, prepare } from '../../build/src/harness/subject.js';
import { search } from '../../build/src/search/search.js';
import { conclude } from '../../build/src/verdict/verdict.js';

const LIMITS = { steps: 3000, weighsDepth: true };
const MOST_MILLISECONDS = 700;
/** A deadline that has passed, so that no time goes on looking for a clearer witness. */
const AT_ONCE = 0;

const NAMED_FAILURES = [
  ['use after free', /after its free/],
  ['double free', /a second time/],
  ['double join', /not there to be joined/],
];

/** The verdict, with failures told apart as the interpreter names them. */
function answerOf(subject, result) {
  const { verdict, message } = conclude(subject, result, 'timeout', AT_ONCE);
  return { verdict: NAMED_FAILURES.find(([, pattern]) => pattern.test(message))?.[0] ?? verdict, message };
}

/** Undefined if time runs out. One step can go round an endless loop until memory is full, so time is limited too. */
function searchBriefly(query) {
  try {
    return runInNewContext('run()', { run: () => search(query, LIMITS) }, { timeout: MOST_MILLISECONDS });
  } catch (error) {
    if (error.code === 'ERR_SCRIPT_EXECUTION_TIMEOUT') return undefined;
    throw error;
  }
}

function observing(program, observed) {
  const withThreads = program.withThreads && ((threads) => observing(program.withThreads(threads), observed));
  return { ...program, observed, withThreads };
}

/** The searches of one program in an object, whose global names start with `prefix`. */
export function searchesOf(object, prefix) {
  const entry = `.globl main\nmain: b ${prefix}main\n`;
  const subject = prepare({ ...sourceOf(prefix ? [object, entry] : object), settings: { model: 'sc', main: true } });
  return {
    /** Exactly as `verify` searches. */
    verify() {
      const result = searchBriefly(failureQuery(subject));
      if (result?.isFinished) return answerOf(subject, result);
      return { verdict: `given up: ${result ? 'too many steps' : 'too slow'}`, isGivenUp: true };
    },
    /** Goes past hangs, and lists the last values of `cells`. It is a search apart, since observing changes reductions. */
    observe(cells) {
      const addressOf = (cell) => subject.program.symbols.find(({ name }) => name === prefix + cell).address;
      const observed = cells.map((cell) => ({ address: addressOf(cell), size: 4 }));
      const program = observing(subject.program, observed);
      const result = searchBriefly({ ...failureQuery(subject), program, ignoresHangs: true });
      if (!result) return { finalValues: [], isComplete: false };
      return {
        failure: result.finding && answerOf(subject, result),
        finalValues: result.outcomes.map(({ words }) => cells.map((_, index) => words[index * 2] >>> 0)),
        isComplete: result.isFinished && !result.wasCut,
      };
    },
  };
}
