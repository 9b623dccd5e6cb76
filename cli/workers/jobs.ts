/** The searches that the command line runs, as plain data that a worker or a shard file can hold. */

import type { Source } from '../../src/harness/subject.js';
import { type CompiledLitmus, compileLitmus } from '../../src/litmus/compile.js';
import { parseLitmus } from '../../src/litmus/parse.js';
import type { Kind } from '../../src/run/kinds.js';
import type { Query } from '../../src/search/explorer.js';
import { type Settings, searchOptions } from '../../src/search/settings.js';

export interface RunSettings extends Settings {
  readonly engine: 'search' | 'reference';
  readonly hexadecimal: boolean;
  /** Also search under `sc`, to mark the weak states. */
  readonly marksWeak: boolean;
  readonly check: boolean;
  readonly kinds: Readonly<Record<string, Kind>>;
  /** In seconds, for each test. */
  readonly timeout?: number;
}

export interface RunJob {
  readonly command: 'run';
  readonly text: string;
  readonly settings: Settings;
}

/** `explain` is the search that `fix` and `relax` make too. */
export type Job = RunJob | { readonly command: 'verify' | 'explain'; readonly source: Source };

export function litmusQuery(text: string, settings: Settings): { compiled: CompiledLitmus; query: Query } {
  const compiled = compileLitmus(parseLitmus(text), settings);
  return { compiled, query: { program: compiled.program, options: searchOptions(settings) } };
}
