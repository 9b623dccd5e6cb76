/** An execution as the field draws it: a column a core, with po, rf, co and fr edges. */
import type { Step, Witness } from '../witness/witness.js';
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
  /** How many earlier accesses are left out. */
  readonly omitted?: number;
  /** Where some are left out, the index that each access had among them all. */
  readonly indexes?: readonly number[];
}

/** Only direct edges: to the next access of a core, and to the next write in coherence order. */
function plainEdges(accesses: readonly Access[]): Edge[] {
  const readersOf = new Map<string, number[]>();
  const positions = new Map(accesses.map(({ core, programOrder }, index) => [`${core} ${programOrder}`, index]));
  accesses.forEach((access, index) => {
    for (const version of access.kind === 'read' ? versionsOf(access) : []) {
      if (!readersOf.has(version)) readersOf.set(version, []);
      readersOf.get(version)?.push(index);
    }
  });
  const edges: Edge[] = [];
  accesses.forEach((access, to) => {
    const from = positions.get(`${access.core} ${access.programOrder - 1}`);
    if (from !== undefined) edges.push({ from, to, kind: 'po' });
    for (const source of access.sources)
      if (source >= 0) edges.push({ from: source, to, kind: access.kind === 'read' ? 'rf' : 'co' });
    if (access.kind === 'read') return;
    const overwritten = new Set(versionsOf(access).flatMap((version) => readersOf.get(version) ?? []));
    for (const read of [...overwritten].sort((a, b) => a - b)) edges.push({ from: read, to, kind: 'fr' });
  });
  // Between neighbours in one core, co and fr say nothing that po does not.
  return edges.filter(
    ({ from, to, kind }) => kind === 'po' || kind === 'rf' || accesses[from].core !== accesses[to].core,
  );
}

/** Each byte of an access with each of its sources. A write overwrites what a read took if they have one in common. */
function versionsOf({ address, size, sources }: Access): string[] {
  return sources.flatMap((source) => Array.from({ length: size }, (_, offset) => `${source} ${address + offset}`));
}

export function withHighlights(accesses: readonly Access[], highlights: readonly Edge[]): Edge[] {
  const keyOf = ({ from, to, kind }: Edge): string => `${from} ${to} ${kind}`;
  const replaced = new Set(highlights.map(keyOf));
  return [...plainEdges(accesses).filter((edge) => !replaced.has(keyOf(edge))), ...highlights];
}

/** A step as the source would name it. */
export const asAccess = (step: Step): Access => ({ ...step, location: step.name, value: step.valueName });

function ofWitness({ cores, steps }: Witness): Diagram {
  const reordered = steps.flatMap(({ overtakes }, to): Edge[] => {
    const nearest = overtakes.reduce(
      (best, other) => (steps[other].programOrder > steps[best].programOrder ? other : best),
      overtakes[0],
    );
    return nearest === undefined ? [] : [{ from: nearest, to, kind: 'po', highlight: 'reordered' }];
  });
  return { cores, accesses: steps.map(asAccess), edges: withHighlights(steps, reordered) };
}

/** Renumbers each core's accesses, so that those left out leave no empty rows. */
export function closedUp(accesses: readonly Access[]): Access[] {
  const filled: number[] = [];
  const rows = new Map<Access, number>();
  for (const access of accesses.toSorted((a, b) => a.programOrder - b.programOrder)) {
    const row = filled[access.core] ?? 0;
    rows.set(access, row);
    filled[access.core] = row + 1;
  }
  return accesses.map((access) => ({ ...access, programOrder: rows.get(access) as number }));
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

/** Graphviz cannot be stopped while it draws, and nobody reads a taller picture. */
const MOST_DRAWN = 1000;

/** The end of a diagram that is too long for a picture, or else the diagram. */
export function drawable(diagram: Diagram): Diagram {
  const omitted = diagram.accesses.length - MOST_DRAWN;
  if (omitted <= 0) return diagram;
  return {
    cores: diagram.cores,
    accesses: closedUp(diagram.accesses.slice(omitted)).map((access) => ({
      ...access,
      sources: access.sources.map((source) => Math.max(-1, source - omitted)),
    })),
    edges: diagram.edges
      .map((edge) => ({ ...edge, from: edge.from - omitted, to: edge.to - omitted }))
      .filter(({ from, to }) => from >= 0 && to >= 0),
    omitted,
    indexes: (diagram.indexes ?? [...diagram.accesses.keys()]).slice(omitted),
  };
}

/** One for the witness, or one for each reason. */
export function diagramsOf({ witness, reasons }: Pick<Explanation, 'witness' | 'reasons'>): Diagram[] {
  return witness ? [ofWitness(witness)] : reasons.map(ofReason);
}
