/** heddle's public API. What is exported here keeps working in later releases. */
import { compileLitmus } from './litmus/compile.js';
import type { LitmusTest } from './litmus/test.js';
import { formatVerification } from './report/findings.js';
import { formatLog } from './report/log.js';
import { resultOf, type TestResult } from './run/result.js';
import { search } from './search/search.js';
import { type Settings, searchOptions } from './search/settings.js';
import { type Code, sourceOf } from './verify/given.js';
import { checkOptions, type VerifyOptions } from './verify/options.js';
import { failureQuery, prepare } from './verify/subject.js';
import { conclude, type Verification } from './verify/verdict.js';

export { assemble, disassemble } from './isa/encoding.js';
export { parseLitmus as parse } from './litmus/parse.js';
export { printLitmus as print } from './litmus/print.js';
export type { State } from './run/states.js';
export { InputError } from './text/input-error.js';
export type { Code, LitmusTest, TestResult, Verification, VerifyOptions };

export interface ExploreOptions extends Settings {
  /** Print values in hexadecimal. */
  readonly hexadecimal?: boolean;
  /** Give up after this many seconds, with the status `timeout`. */
  readonly timeout?: number;
}

/** Finds every outcome of a litmus test, on the calling thread. Throws an InputError if the test is not valid. */
export function explore(test: LitmusTest, options: ExploreOptions = {}): TestResult {
  const started = performance.now();
  const compiled = compileLitmus(test, options);
  const query = { program: compiled.program, options: searchOptions(options) };
  const explored = search(query, { deadline: started + (options.timeout ?? Infinity) * 1000 });
  const seconds = (performance.now() - started) / 1000;
  return resultOf(compiled, explored, { model: query.options.model, hexadecimal: options.hexadecimal, seconds });
}

/**
 * Checks a lock, or a program's assertions, in every execution, on the calling thread. Several files are linked.
 * Throws an InputError if the code or an option is not valid.
 */
export function verify(code: Code | readonly Code[], options: VerifyOptions = {}): Verification {
  const source = sourceOf(code);
  checkOptions(options, source.language === 'litmus');
  const { timeout = Infinity, ...settings } = options;
  const deadline = performance.now() + timeout * 1000;
  const subject = prepare({ ...source, settings });
  return conclude(subject, search(failureQuery(subject), { deadline }), 'timeout', deadline);
}

/** herd7's log for the result of `explore`, or the command's report for that of `verify`. */
export function format(result: TestResult | Verification): string {
  return 'verdict' in result ? formatVerification(result) : formatLog(result);
}
