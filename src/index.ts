/** heddle's public API. What is exported here keeps working in later releases. */
import { checkExploreOptions, checkResult, type ExploreOptions, WORD } from './api-arguments.js';
import { type Code, sourceOf } from './harness/given.js';
import { checkOptions, type VerifyOptions } from './harness/options.js';
import { failureQuery, prepare } from './harness/subject.js';
import * as encoding from './isa/encoding.js';
import { compileLitmus } from './litmus/compile.js';
import { parseLitmus } from './litmus/parse.js';
import { printLitmus } from './litmus/print.js';
import { checkShape } from './litmus/shape.js';
import type { LitmusTest } from './litmus/test.js';
import { printable } from './report/escape.js';
import { formatVerification } from './report/findings.js';
import { formatLog } from './report/log.js';
import { resultOf, type TestResult } from './run/result.js';
import { search } from './search/search.js';
import { searchOptions } from './search/settings.js';
import { checkValue, TEXT } from './text/rules.js';
import { conclude, polishingEnd, type Verification } from './verdict/verdict.js';

export type { State } from './run/states.js';
export { InputError } from './text/input-error.js';
export type { Code, ExploreOptions, LitmusTest, TestResult, Verification, VerifyOptions };

/** Reads the text of a litmus test. Its instructions are checked later, by `explore`. */
export function parse(text: string): LitmusTest {
  checkValue('text', text, TEXT, "to read a file as text, pass 'utf8' to readFileSync");
  return parseLitmus(text);
}

/** The text of a test, which parses back to the same test. */
export function print(test: LitmusTest): string {
  checkShape(test);
  return printLitmus(test);
}

/** Finds every outcome of a litmus test, on the calling thread. Throws an InputError if it or an option is not valid. */
export function explore(test: LitmusTest, options: ExploreOptions = {}): TestResult {
  checkShape(test);
  checkExploreOptions(options);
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
  const started = performance.now();
  const deadline = started + timeout * 1000;
  const subject = prepare({ ...source, settings });
  const result = search(failureQuery(subject), { deadline });
  return conclude(subject, result, 'timeout', polishingEnd(started, deadline));
}

/** herd7's log for the result of `explore`, or the command's report for that of `verify`. */
export function format(result: TestResult | Verification): string {
  checkResult(result);
  return printable('verdict' in result ? formatVerification(result) : formatLog(result));
}

/** The word for a memory instruction, a barrier or a hint. Throws an InputError if the text is not a valid one. */
export function assemble(text: string): number {
  checkValue('text', text, TEXT, "pass one instruction, such as 'LDAR W0,[X1]'");
  return encoding.assemble(text);
}

/** The text of a word, or undefined if it is not a valid memory instruction, barrier or hint. */
export function disassemble(word: number): string | undefined {
  checkValue('word', word, WORD, 'pass a number, such as 0x88dffc20');
  return encoding.disassemble(word);
}
