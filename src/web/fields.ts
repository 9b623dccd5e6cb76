/** The fields that say how assembly is verified. They are named as the flags of `heddle verify`. */

import type { VerifySettings } from '../harness/settings.js';
import { InputError } from '../text/input-error.js';

export const DEFAULT_FIELDS = { threads: '2', rounds: '1', lock: '', unlock: '', cores: '', init: '' };
export const MOST = { threads: 16, rounds: 9 };

export type FieldName = keyof typeof DEFAULT_FIELDS;
/** What is written in each field. */
export type Fields = Readonly<Record<FieldName, string>>;

export const FIELD_NAMES = Object.keys(DEFAULT_FIELDS) as FieldName[];

export const labelOf = (name: string): string => name[0].toUpperCase() + name.slice(1);

export function fieldsFrom(given: (name: FieldName) => string | null | undefined): Fields {
  return Object.fromEntries(FIELD_NAMES.map((name) => [name, given(name) ?? DEFAULT_FIELDS[name]])) as Fields;
}

/** An example's second line gives its verdict and the flags for it, as in `// verified: --threads 3`. */
export function fieldsFor(text: string): Fields {
  const flags = /^.*\r?\n\/\/ [\w-]+: (--.*)/.exec(text)?.[1] ?? '';
  return fieldsFrom((name) => new RegExp(`--${name} (\\S+)`).exec(flags)?.[1]);
}

export const coresIn = ({ cores }: Fields): string[] | undefined => cores.match(/[^\s,]+/g) ?? undefined;

function countIn(fields: Fields, name: keyof typeof MOST): number | undefined {
  const count = Number(fields[name]);
  if (!Number.isInteger(count) || count < 1 || count > MOST[name])
    throw new InputError(`${labelOf(name)} must be a whole number from 1 to ${MOST[name]}`);
  // A count that is given asks for a lock, so with the defaults a program's `main` can run.
  return count === Number(DEFAULT_FIELDS[name]) ? undefined : count;
}

/** Throws if a field makes no sense, since a guess would verify something other than what the fields say. */
export function settingsOf(fields: Fields): VerifySettings {
  const [lock, unlock, init] = [fields.lock, fields.unlock, fields.init].map((name) => name.trim() || undefined);
  const cores = coresIn(fields);
  if (cores) return { cores, init };
  return { threads: countIn(fields, 'threads'), rounds: countIn(fields, 'rounds'), lock, unlock, init };
}
