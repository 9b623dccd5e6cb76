/** Makes a source ready for `verify`, `explain`, `fix` and `relax`. */
import type { Image, OutlinePaths } from '../link/image.js';
import type { InputFile } from '../link/inputs.js';
import type { Patch } from '../link/patches.js';
import { type CompiledLitmus, compileLitmus } from '../litmus/compile.js';
import { parseLitmus, parseState } from '../litmus/parse.js';
import type { Outcome } from '../program/outcome.js';
import type { Program } from '../program/program.js';
import type { Query } from '../search/explorer.js';
import { searchOptions } from '../search/settings.js';
import { InputError } from '../text/input-error.js';
import { buildHarness, buildScriptedHarness } from './harness.js';
import type { Language } from './language.js';
import type { Script } from './script.js';
import type { VerifySettings } from './settings.js';

/** What to verify, explain, fix or relax, as plain data. */
export interface Source {
  readonly language: Language;
  /** One litmus test or one file of assembly. Empty if there are `files`. */
  readonly text: string;
  /** Machine code, or several files. Changes to them are `patches`. */
  readonly files?: readonly InputFile[];
  readonly patches?: readonly Patch[];
  readonly settings: VerifySettings;
  /** For a litmus test: a state to look for, in place of its condition. */
  readonly state?: string;
  /** The calls that the cores make, in place of those that the settings name. */
  readonly script?: Script;
}

/** A source made ready for searching. */
export interface Subject {
  readonly source: Source;
  readonly program: Program;
  readonly threads: number;
  readonly rounds: number | undefined;
  readonly litmus?: CompiledLitmus;
  readonly readers?: number;
  readonly isMain?: boolean;
  readonly image?: Image;
  readonly outlineAtomics?: OutlinePaths | null;
  /** The function that each of the harness's calls goes to, by statement. */
  readonly calls?: ReadonlyMap<number, string>;
  /** The target from which FEAT_LSE2 was taken, if it was. */
  readonly lse2From?: string;
  /** The outcomes in question: a lost increment, or the state that a litmus condition singles out. */
  readonly isSingledOut?: (outcome: Outcome) => boolean;
  /** As in `Query`. */
  readonly excusesHang?: (outcome: Outcome) => boolean;
}

function compileWithState({ text, settings, state }: Source): CompiledLitmus {
  const test = parseLitmus(text);
  const compiled = compileLitmus(test, settings);
  if (state === undefined) return compiled;
  try {
    return compileLitmus({ ...test, quantifier: 'exists', condition: parseState(state) }, settings);
  } catch (error) {
    throw error instanceof InputError
      ? new InputError(
          `in the state "${state}", at column ${error.position?.column ?? 1}: ${error.message}`,
          error.hint,
        )
      : error;
  }
}

export function prepare(source: Source): Subject {
  if (source.language === 'litmus') {
    const litmus = compileWithState(source);
    const { program, observer, test } = litmus;
    const isSingledOut = (outcome: Outcome): boolean =>
      observer.passesFilter(outcome) && observer.satisfies(outcome) !== (test.quantifier === 'forall');
    return {
      source,
      program,
      threads: program.cores.length,
      rounds: undefined,
      litmus,
      isSingledOut,
    };
  }
  if (source.state !== undefined)
    throw new InputError('a state can be given only for a litmus test', 'leave out --state');
  const files = source.files ?? [{ name: 'the file', content: source.text }];
  if (source.script) return { source, ...buildScriptedHarness(files, source.settings, source.script) };
  const harness = buildHarness(files, source.settings, source.patches);
  const { threads, readers, rounds } = harness;
  return {
    source,
    ...harness,
    isSingledOut: rounds === undefined ? undefined : ({ words }) => words[0] !== (threads - readers) * rounds,
  };
}

/** The search for a failure. `exists` claims that its state can happen, so for `verify` that state is none. */
export function failureQuery({ program, source, litmus, isSingledOut, excusesHang }: Subject): Query {
  // A litmus test's `exists` and a script need their outcomes exactly, and tell their cores apart.
  const isExact = litmus !== undefined || source.script !== undefined;
  const more = {
    symmetry: !isExact && source.settings.symmetry !== false,
    unread: !isExact,
    counts: !isExact,
    solo: !litmus,
  };
  const options = searchOptions(source.settings, true, more);
  return { program, options, isSought: litmus?.test.quantifier === 'exists' ? undefined : isSingledOut, excusesHang };
}

/** The search for what `explain`, `fix` and `relax` are about: a failure, or a litmus test's singled-out state. */
export function outcomeQuery(subject: Subject): Query {
  return subject.litmus
    ? { program: subject.program, options: searchOptions(subject.source.settings), isSought: subject.isSingledOut }
    : failureQuery(subject);
}

export const underSc = (query: Query): Query => ({ ...query, options: { ...query.options, model: 'sc' } });
