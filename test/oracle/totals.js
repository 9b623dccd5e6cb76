/** The totals that a campaign prints. */
import { featuresOf } from './plans.js';

const isDecided = ({ verdict }) => !/^(given up|inconclusive|error)/.test(verdict);

const COLUMNS = {
  programs: () => true,
  decided: isDecided,
  'same states': ({ matchedStates }) => matchedStates > 0,
  differences: ({ difference }) => difference !== undefined,
};

function table(title, results, groupsOf) {
  const groups = new Map();
  for (const result of results)
    for (const group of groupsOf(result)) {
      if (!groups.has(group)) groups.set(group, []);
      groups.get(group).push(result);
    }
  const line = (name, cells) => name.padEnd(28) + cells.map((cell) => String(cell).padStart(13)).join('');
  const countsOf = (group) => Object.values(COLUMNS).map((counts) => groups.get(group).filter(counts).length);
  const rows = [...groups.keys()].sort().map((group) => line(`  ${group}`, countsOf(group)));
  return [line(title, Object.keys(COLUMNS)), ...rows].join('\n');
}

export function totalsOf(results) {
  return [
    table('by feature', results, ({ plan }) => featuresOf(plan)),
    table('by build', results, ({ build }) => [build.compiler, ...build.flags.filter((flag) => /^-[Om]/.test(flag))]),
    table('by verdict', results, ({ verdict }) => [verdict]),
    table('in all', results, ({ difference }) => ['all', ...(difference ? [difference.kind] : [])]),
  ].join('\n\n');
}
