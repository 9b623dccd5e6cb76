/** A compiler drops a static or inline function that nothing uses. This writes the uses that keep those the harness calls. */
import {
  DEFAULT_INIT,
  DEFAULTS,
  functionsCalled,
  namesItsFunctions,
  type VerifySettings,
} from '../../src/harness/settings.js';
import { isHeader } from './kinds.js';

/** A name, and the parameters that pick an overload. */
const NAME = /^([a-z_][\w:<>,*& ]*)(?:\(([\w:<>,*& ]*)\)( ?const)?)?$/i;

/** Takes the overload that has the parameters `A`. */
const PICKER = `template <class... A> struct heddle_overload {
  template <class R> static constexpr auto of(R (*f)(A...)) -> decltype(f) { return f; }
  template <class R, class C> static constexpr auto of(R (C::*f)(A...)) -> decltype(f) { return f; }
  template <class R, class C> static constexpr auto of_const(R (C::*f)(A...) const) -> decltype(f) { return f; }
};`;

/** Whether a definition may come from a macro, or from a header that is not the system's. */
export function needsExpanding(text: string, flags: readonly string[]): boolean {
  return /^\s*#\s*(define|include\s*[^<\s])/m.test(text) || flags.some((flag) => /^(-[Ii]|--include|@)/.test(flag));
}

function mayBeDropped(name: string, text: string, isCpp: boolean): boolean {
  const last = (name.replace(/(<[^:]*>)?(\(.*)?$/, '').match(/\w+/g) as string[]).at(-1);
  // A method that is defined within its class is inline without saying so.
  const qualifier = isCpp && name.includes('::') ? '' : String.raw`\b(static|inline)\b[^;{}]{0,200}`;
  return new RegExp(String.raw`${qualifier}\b${last}\s*\(`).test(text);
}

/** The functions that need keeping. A header that is the only input may have them from the headers that it includes. */
export function functionsToKeep(
  path: string,
  text: string,
  isCpp: boolean,
  settings: VerifySettings,
  isAlone: boolean,
): string[] {
  // A test's own static `lock` must not turn it into a lock to be verified.
  if (!namesItsFunctions(settings) && /\bmain\s*\(/.test(text)) return [];
  const isOptional = (name: string): boolean =>
    (name === DEFAULT_INIT && settings.init === undefined) ||
    (name === DEFAULTS.lock && settings.trylock !== undefined && settings.lock === undefined);
  const mustBeHere = (name: string): boolean => isAlone && isHeader(path) && !isOptional(name);
  return functionsCalled(settings).filter(
    (name) => NAME.test(name) && (mustBeHere(name) || mayBeDropped(name, text, isCpp)),
  );
}

function addressInCpp(wanted: string): string {
  const [, name, parameters, isConst] = NAME.exec(wanted) as RegExpExecArray;
  if (parameters === undefined) return `&${name}`;
  return `heddle_overload<${parameters.replace(/^void$/, '')}>::${isConst ? 'of_const' : 'of'}(&${name})`;
}

/** In C, an `inline` function needs an `extern` declaration too. */
export function usesOf(names: readonly string[], isCpp: boolean): string {
  const use = (name: string, index: number): string =>
    isCpp
      ? `__attribute__((used)) static auto heddle_keeps_${index} = ${addressInCpp(name)};`
      : `extern __typeof__(${name}) ${name}; __attribute__((used)) static __typeof__(${name}) *heddle_keeps_${index} = ${name};`;
  const picksOverload = isCpp && names.some((name) => name.includes('('));
  return `${[...(picksOverload ? [PICKER] : []), ...names.map(use)].join('\n')}\n`;
}
