/** Finds the pattern of a rewrite in a given test, and replaces it, as `--replay` needs. */
import { Register } from '../../isa/registers.js';
import { formatPlace } from '../../litmus/print.js';
import { atomsOf, type Line, type LitmusTest, type Place } from '../../litmus/test.js';
import type { Settings } from '../../search/settings.js';
import { describe, type Trial } from '../campaign.js';
import { compare, explore, type Gap, verdictsGiven } from './compare.js';
import { GENERAL_REGISTERS } from './register-names.js';
import type { Rewrite } from './rewrite.js';
import { linesOf, spelled } from './sequence.js';
import type { Tests } from './write-tests.js';

const REGISTER = /\b([WX])(\d+)\b/gi;

/** A place where the pattern is, with the test's register for each of the rewrite's. */
interface Site {
  readonly core: number;
  readonly start: number;
  readonly registers: ReadonlyMap<number, number>;
}

const registersIn = (text: string): number[] => [...text.matchAll(REGISTER)].map((found) => Number(found[2]));
const lastWord = (text: string): string => /[^\s,]*$/.exec(text)?.[0] ?? '';

/** The test's register for each of the pattern's, if these lines are the pattern. */
function match({ pattern }: Rewrite, lines: readonly Line[]): Map<number, number> | undefined {
  const bound = new Map<number, number>();
  const isSame = ({ kind, text, target }: Rewrite['pattern'][number], index: number): boolean => {
    if (lines[index]?.kind !== kind) return false;
    if (kind === 'label') return true;
    const label = target === undefined ? '' : lastWord(lines[index].text);
    if (target !== undefined && label !== lines[target]?.text) return false;
    const given = spelled(lines[index].text).slice(0, -label.length || undefined);
    if (given.replace(REGISTER, '$1') !== text.replace(REGISTER, '$1')) return false;
    const actual = registersIn(given);
    return registersIn(text).every((own, at) => bound.set(own, bound.get(own) ?? actual[at]).get(own) === actual[at]);
  };
  return pattern.every(isSame) && new Set(bound.values()).size === bound.size ? bound : undefined;
}

function siteAt(test: LitmusTest, rewrite: Rewrite, core: number, start: number): Site | undefined {
  const lines = test.cores[core];
  const end = start + rewrite.pattern.length;
  const inside = lines.slice(start, end);
  const registers = match(rewrite, inside);
  if (!registers) return undefined;
  const isEntered = lines
    .toSpliced(start, inside.length)
    .some(({ text }) => inside.some((line) => line.kind === 'label' && line.text === lastWord(text)));
  const later = lines.slice(end).flatMap(({ text }) => registersIn(text));
  if (isEntered || rewrite.temporaries.some((own) => later.includes(registers.get(own) ?? Register.None)))
    return undefined;

  const named = placesOf(test).flatMap((place) =>
    place.kind === 'register' && place.core === core ? [place.name] : [],
  );
  const taken = new Set([...lines.map(({ text }) => text), ...named].flatMap(registersIn));
  for (const own of rewrite.scratch.filter((register) => register !== Register.Flags)) {
    // CASP needs the parity kept.
    const free = [own, ...GENERAL_REGISTERS].find((register) => !taken.has(register) && register % 2 === own % 2);
    if (free === undefined) return undefined;
    taken.add(free);
    registers.set(own, free);
  }
  return { core, start, registers };
}

function placesOf({ locations, condition }: LitmusTest): Place[] {
  return [...locations, ...atomsOf(condition)].flatMap((item) => ('place' in item ? [item.place] : []));
}

function rewritten(test: LitmusTest, rewrite: Rewrite, sites: readonly Site[]): Tests {
  const cores = test.cores.map((lines) => [...lines]);
  for (const { core, start, registers } of sites.toReversed()) {
    const isAlone = sites.filter((site) => site.core === core).length === 1;
    const lines = linesOf(rewrite.replacement, isAlone ? String(core) : `${core}_${start}`).map(({ kind, text }) => ({
      kind,
      text: text.replace(REGISTER, (word, width: string, own: string) =>
        registers.has(+own) ? `${width}${registers.get(+own)}` : word,
      ),
    }));
    cores[core].splice(start, rewrite.pattern.length, ...lines);
  }
  const hidden = sites.flatMap(({ core, registers }) =>
    rewrite.temporaries.map((own) => `${core}:${own === Register.Flags ? 'NZCV' : `X${registers.get(own)}`}`),
  );
  const shown = placesOf(test).filter(
    (place) => !hidden.includes(formatPlace(place).toUpperCase().replace(':W', ':X')),
  );
  const locations = [...new Map(shown.map((place) => [formatPlace(place), { place }])).values()];
  const before: LitmusTest = { ...test, locations, quantifier: 'exists', condition: { kind: 'and', operands: [] } };
  return [before, { ...before, cores }];
}

/** Each site alone, each two, and all of them: one replacement can make up for what another loses. */
function choicesOf(sites: readonly Site[], length: number): Site[][] {
  const isClear = (earlier: Site, site: Site): boolean =>
    earlier.core !== site.core || earlier.start + length <= site.start;
  const twos = sites.flatMap((first, index) =>
    sites.slice(index + 1).flatMap((second) => (isClear(first, second) ? [[first, second]] : [])),
  );
  const all: Site[] = [];
  for (const site of sites) if (all.every((earlier) => isClear(earlier, site))) all.push(site);
  return [...sites.map((site) => [site]), ...twos, ...(all.length > 2 ? [all] : [])];
}

export function replayRewrite(test: LitmusTest, rewrite: Rewrite, settings: Settings): Trial {
  const sites = test.cores.flatMap((lines, core) =>
    lines.flatMap((_, start) => siteAt(test, rewrite, core, start) ?? []),
  );
  let gap: Gap | undefined = sites.length === 0 ? 'absent' : undefined;
  for (const chosen of choicesOf(sites, rewrite.pattern.length)) {
    const tests = rewritten(test, rewrite, chosen);
    const { difference, gap: own } = compare(explore(tests[0], settings), tests[1], settings);
    if (difference)
      return { isWeak: false, checked: [], gaveUp: [], failure: describe('rewrite', tests[0], difference) };
    gap ??= own;
  }
  return { isWeak: false, ...verdictsGiven(gap), gap };
}
