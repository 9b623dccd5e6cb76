/** heddle's public API. What is exported here keeps working in later releases. */
import { compileLitmus } from './litmus/compile.js';
import type { LitmusTest } from './litmus/test.js';
import { resultOf, type TestResult } from './run/result.js';
import { search } from './search/search.js';
import { type Settings, searchOptions } from './search/settings.js';

export { assemble, disassemble } from './isa/encoding.js';
export { parseLitmus as parse } from './litmus/parse.js';
export { printLitmus as print } from './litmus/print.js';
export { formatLog as format } from './report/log.js';
export type { State } from './run/states.js';
export { InputError } from './text/input-error.js';
export type { LitmusTest, TestResult };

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
