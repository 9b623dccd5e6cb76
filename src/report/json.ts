/** The JSON documents. */
import type { Entry } from '../run/entry.js';
import type { State } from '../run/states.js';
import { printableJson } from './escape.js';

/** Every JSON document says what it is. Within one version, fields are only ever added. */
export const JSON_VERSION = 1;

export function formatJson(command: string, body: object, indent = 2): string {
  return `${printableJson({ format: `heddle-${command}`, version: JSON_VERSION, ...body }, indent)}\n`;
}

function withValues(state: State): object {
  const values = Object.fromEntries(
    [...state.state.matchAll(/(\S+?)=(\S+);/g)].map(([, name, value]) => [name, value]),
  );
  return { ...state, values, faults: state.state.match(/(?<!~)Fault\(.*?\)/g) ?? [] };
}

/** An entry as the `tests` of `heddle run --json` hold it. */
export function entryAsJson(entry: Entry): object {
  if ('error' in entry) return { file: entry.file, status: 'error', error: entry.error };
  if ('notRun' in entry) return { file: entry.file, status: 'not-run' };
  const { file, result, isChecked } = entry;
  return { file, ...result, checked: isChecked, states: result.states.map(withValues) };
}

/** The text around the entries, which are written one to a line as they finish. */
export const RUN_JSON = {
  opening: `{"format":"heddle-run","version":${JSON_VERSION},"tests":[`,
  closing: (warnings: readonly string[]): string => `\n],"warnings":${printableJson(warnings)}}\n`,
};
