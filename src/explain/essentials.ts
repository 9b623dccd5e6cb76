/** The steps of a witness that are worth showing at first, and their diagram. */
import type { Cause, Step, Witness } from '../witness/witness.js';
import { asAccess, closedUp, type Diagram, type Edge, withHighlights } from './diagram.js';
import type { Access } from './reasons.js';

/** With more accesses than this, arrows cross too often to be followed. */
const MOST_LEGIBLE = 8;
/** Those with the shortest cycles come first. */
const MOST_CAUSES = 3;

export const mainCauses = ({ causes }: Witness): readonly Cause[] => causes.slice(0, MOST_CAUSES);

function repeats(read: Step, previous: Step | undefined): boolean {
  const keyOf = ({ kind, line, place, instruction, address, sources }: Step): string =>
    [kind, line, place, instruction, address, sources].join();
  return read.kind === 'read' && previous?.programOrder === read.programOrder - 1 && keyOf(previous) === keyOf(read);
}

/** The steps that matter, less the inner workings of heddle's own functions and a spin loop's repeats of a read. */
export function essentialSteps({ steps, causes }: Witness): number[] {
  const onCycles = new Set(causes.flatMap(({ cycle }) => cycle));
  const latest = new Map<number, Step>();
  return [...steps.keys()].filter((index) => {
    const step = steps[index];
    if (!step.matters) return false;
    const isRepeat = repeats(step, latest.get(step.core));
    latest.set(step.core, step);
    return onCycles.has(index) || (!isRepeat && step.paraphrase !== '');
  });
}

const overlaps = (a: Access, b: Access): boolean => a.address < b.address + b.size && b.address < a.address + a.size;

/** For each step, the drawn writes that it follows most closely in coherence order. -1 is the initial value. */
function drawnSources(steps: readonly Step[], drawn: ReadonlySet<number>): number[][] {
  const found: number[][] = [];
  // Writes first, since a forwarded read comes before its source.
  for (const kind of ['write', 'read']) {
    for (const [index, step] of steps.entries()) {
      if (step.kind !== kind) continue;
      const sources = step.sources.flatMap((source) => (source < 0 || drawn.has(source) ? source : found[source]));
      found[index] = [...new Set(sources)].filter((source) => source < 0 || overlaps(step, steps[source]));
    }
  }
  return found;
}

function stepsToDraw(witness: Witness): number[] {
  const essential = essentialSteps(witness);
  const onCycles = new Set(mainCauses(witness).flatMap(({ cycle }) => cycle));
  const isLegible = essential.length <= MOST_LEGIBLE;
  return isLegible || onCycles.size === 0 ? essential : essential.filter((index) => onCycles.has(index));
}

/** The essential steps, or if they are many, the cycles of the causes. po, co and fr pass over what is left out. */
export function essentialDiagramOf(witness: Witness): Diagram {
  const { cores, steps } = witness;
  const indexes = stepsToDraw(witness);
  const positions = new Map(indexes.map((index, position) => [index, position]));
  const positionOf = (index: number): number => positions.get(index) ?? -1;
  const sources = drawnSources(steps, new Set(indexes));
  const accesses = closedUp(
    indexes.map((index) => ({ ...asAccess(steps[index]), sources: sources[index].map(positionOf) })),
  );
  const reordered = mainCauses(witness).map(
    ({ earlier, later }): Edge => ({
      from: positionOf(earlier),
      to: positionOf(later),
      kind: 'po',
      highlight: 'reordered',
    }),
  );
  // A read whose own write is left out does not read from the one before that.
  const isTrue = ({ from, to, kind }: Edge): boolean =>
    kind !== 'rf' || steps[indexes[to]].sources.includes(indexes[from]);
  return { cores, accesses, edges: withHighlights(accesses, reordered).filter(isTrue), indexes };
}
