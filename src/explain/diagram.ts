/** An execution as the field draws it: a column a core, with po, rf, co and fr edges. */
import type { Witness } from '../verify/witness.js';
import type { Explanation } from './explain.js';
import type { Access, Reason } from './reasons.js';

export interface Edge {
  readonly from: number;
  readonly to: number;
  readonly kind: 'po' | 'rf' | 'co' | 'fr';
  /** Why it is highlighted: it is in the cycle, by this rule, or its ends took effect in the other order. */
  readonly highlight?: string;
}

export interface Diagram {
  readonly cores: readonly string[];
  readonly accesses: readonly Access[];
  readonly edges: readonly Edge[];
}

/** Only direct edges: to the next access of a core, and to the next write in coherence order. */
function plainEdges(accesses: readonly Access[]): Edge[] {
  const edges: Edge[] = [];
  accesses.forEach((access, to) => {
    const from = accesses.findIndex(
      ({ core, programOrder }) => core === access.core && programOrder === access.programOrder - 1,
    );
    if (from >= 0) edges.push({ from, to, kind: 'po' });
    for (const source of access.sources)
      if (source >= 0) edges.push({ from: source, to, kind: access.kind === 'read' ? 'rf' : 'co' });
    if (access.kind === 'read') return;
    accesses.forEach((read, index) => {
      const isOverwritten =
        read.kind === 'read' && overlap(read, access) && read.sources.some((source) => access.sources.includes(source));
      if (isOverwritten) edges.push({ from: index, to, kind: 'fr' });
    });
  });
  // Between neighbours in one core, co and fr say nothing that po does not.
  return edges.filter(
    ({ from, to, kind }) => kind === 'po' || kind === 'rf' || accesses[from].core !== accesses[to].core,
  );
}

const overlap = (a: Access, b: Access): boolean => a.address < b.address + b.size && b.address < a.address + a.size;

function withHighlights(accesses: readonly Access[], highlights: readonly Edge[]): Edge[] {
  const isReplaced = (edge: Edge): boolean =>
    highlights.some(({ from, to, kind }) => from === edge.from && to === edge.to && kind === edge.kind);
  return [...plainEdges(accesses).filter((edge) => !isReplaced(edge)), ...highlights];
}

function ofWitness({ cores, steps }: Witness): Diagram {
  const reordered = steps.flatMap(({ overtakes }, to): Edge[] => {
    const nearest = overtakes.reduce(
      (best, other) => (steps[other].programOrder > steps[best].programOrder ? other : best),
      overtakes[0],
    );
    return nearest === undefined ? [] : [{ from: nearest, to, kind: 'po', highlight: 'reordered' }];
  });
  return { cores, accesses: steps, edges: withHighlights(steps, reordered) };
}

/** `Barrier-ordered-before (release)` is `release`, and `Pick-ordered-before` is `pick`. */
const shortName = (rule: string): string =>
  /\((.*)\)/.exec(rule)?.[1] ?? rule.replace('-ordered-before', '').toLowerCase();

function ofReason({ accesses, cycle }: Reason): Diagram {
  const highlights = cycle.map(({ from, to, rule }): Edge => {
    const [a, b] = [accesses[from], accesses[to]];
    const isLocal = a.core === b.core && !/^(Reads-from|From-read|Coherence)/.test(rule);
    const kind = isLocal ? 'po' : a.kind === 'read' ? 'fr' : b.kind === 'read' ? 'rf' : 'co';
    return { from, to, kind, highlight: isLocal || rule.startsWith('Hazard') ? shortName(rule) : '' };
  });
  const cores = Array.from({ length: Math.max(...accesses.map(({ core }) => core)) + 1 }, (_, core) => `P${core}`);
  return { cores, accesses, edges: withHighlights(accesses, highlights) };
}

/** One for the witness, or one for each reason. */
export function diagramsOf({ witness, reasons }: Pick<Explanation, 'witness' | 'reasons'>): Diagram[] {
  return witness ? [ofWitness(witness)] : reasons.map(ofReason);
}
