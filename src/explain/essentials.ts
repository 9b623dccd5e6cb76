/** The steps of a witness that are worth showing at first, and their diagram. */
import type { Step, Witness } from '../verify/witness.js';
import { asAccess, closedUp, type Diagram, type Edge, withHighlights } from './diagram.js';
import type { Access } from './reasons.js';

const overlaps = (a: Access, b: Access): boolean => a.address < b.address + b.size && b.address < a.address + a.size;

/** Each step's sources, where a write that does not matter gives way to those that it overwrote. */
function sourcesThatMatter(steps: readonly Step[]): (readonly number[])[] {
  const found: (readonly number[])[] = [];
  for (const step of steps) {
    // The sources of a read that matters do too.
    const isKept = (source: number): boolean => step.kind === 'read' || source < 0 || steps[source].matters;
    const sources = new Set(step.sources.flatMap((source) => (isKept(source) ? source : found[source])));
    found.push([...sources].filter((source) => source < 0 || overlaps(step, steps[source])));
  }
  return found;
}

function repeats(read: Step, previous: Step | undefined): boolean {
  const keyOf = ({ kind, line, place, instruction, address, sources }: Step): string =>
    [kind, line, place, instruction, address, sources].join();
  return read.kind === 'read' && previous?.programOrder === read.programOrder - 1 && keyOf(previous) === keyOf(read);
}

/** The steps that matter, with one read standing for a spin loop's repeats of it. */
export function essentialSteps({ steps, causes }: Witness): number[] {
  const inCauses = new Set(causes.flatMap(({ earlier, later }) => [earlier, later]));
  const latest = new Map<number, Step>();
  return [...steps.keys()].filter((index) => {
    const step = steps[index];
    if (!step.matters) return false;
    const isRepeat = repeats(step, latest.get(step.core));
    latest.set(step.core, step);
    return !isRepeat || inCauses.has(index);
  });
}

/** Only the essential steps, and only the reorderings that are causes. po, co and fr pass over what is left out. */
export function essentialDiagramOf(witness: Witness): Diagram {
  const { cores, steps, causes } = witness;
  const indexes = essentialSteps(witness);
  const positions = new Map(indexes.map((index, position) => [index, position]));
  const positionOf = (index: number): number => positions.get(index) ?? -1;
  const sources = sourcesThatMatter(steps);
  const accesses = closedUp(
    indexes.map((index) => ({ ...asAccess(steps[index]), sources: sources[index].map(positionOf) })),
  );
  const reordered = causes.map(
    ({ earlier, later }): Edge => ({
      from: positionOf(earlier),
      to: positionOf(later),
      kind: 'po',
      highlight: 'reordered',
    }),
  );
  return { cores, accesses, edges: withHighlights(accesses, reordered), indexes };
}
