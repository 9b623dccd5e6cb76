/** The fields that say how assembly is verified. They are named as the flags of `heddle verify`. */
import type { VerifySettings } from '../verify/settings.js';
import { byId } from './dom.js';

const FIELDS = ['threads', 'rounds', 'lock', 'unlock', 'cores', 'init'] as const;

const field = (name: string): HTMLInputElement => byId(name);

/** The fields that differ from their defaults. */
export function readFields(): [name: string, value: string][] {
  return FIELDS.filter((name) => field(name).value !== field(name).defaultValue).map((name) => [
    name,
    field(name).value,
  ]);
}

export function writeFields(given: (name: string) => string | undefined): void {
  for (const name of FIELDS) field(name).value = given(name) ?? field(name).defaultValue;
}

export function readSettings(): VerifySettings {
  // A count that is given asks for a lock, so with the defaults a program's `main` can run.
  const count = (name: string): number | undefined => {
    const { value, defaultValue, max } = field(name);
    return value === defaultValue ? undefined : Math.min(Math.max(Math.trunc(Number(value)) || 1, 1), Number(max));
  };
  const cores = field('cores').value.match(/[^\s,]+/g) ?? undefined;
  for (const name of ['threads', 'rounds', 'lock', 'unlock']) field(name).disabled = cores !== undefined;
  const [lock, unlock, init] = ['lock', 'unlock', 'init'].map((name) => field(name).value.trim() || undefined);
  return { threads: count('threads'), rounds: count('rounds'), lock, unlock, cores, init };
}
