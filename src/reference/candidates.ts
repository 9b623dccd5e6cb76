/** Lists candidate executions: a trace for each core, and for each cell an order of its writes and a source for each read. */

import { highWord, lowWord } from '../isa/words.js';
import { readBytes } from '../program/layout.js';
import type { Fault, Outcome } from '../program/outcome.js';
import type { Model, Program } from '../program/program.js';
import { type CellChoice, type Effect, readModifyWrites, Structure, violationWithin } from './axioms.js';
import { Relation } from './relation.js';
import { isAccess, type Reading, type Trace, type TracedAccess } from './trace.js';
import { tracesOf } from './tracer.js';

/** Which candidates to list: those that pass every axiom, those that pass the ones within a cell, or all. */
export type Filter = 'allowed' | 'coherent' | 'any';

export interface Candidate {
  readonly effects: readonly Effect[];
  readonly structure: Structure;
  readonly cells: readonly CellChoice[];
  readonly rf: Relation;
  /** `co | fr` */
  readonly ca: Relation;
  readonly reading: Reading;
  /** Undefined if a core was cut at the unrolling limit. */
  readonly outcome: Outcome | undefined;
}

export interface Enumeration {
  readonly model: Model;
  readonly unroll: number;
  readonly filter: Filter;
  /** Called for each piece of work. It may throw to stop. */
  readonly tick: (cost?: number) => void;
}

function* product<T>(lists: readonly (readonly T[])[], chosen: readonly T[] = []): Generator<readonly T[]> {
  if (chosen.length === lists.length) yield chosen;
  else for (const item of lists[chosen.length]) yield* product(lists, [...chosen, item]);
}

/** The orders of `items` in which none comes before one that `mustPrecede` it. */
function* permutations(items: readonly number[], mustPrecede: (a: number, b: number) => boolean): Generator<number[]> {
  if (items.length === 0) yield [];
  for (const first of items) {
    const others = items.filter((item) => item !== first);
    if (others.some((other) => mustPrecede(other, first))) continue;
    for (const rest of permutations(others, mustPrecede)) yield [first, ...rest];
  }
}

/** Thrown when a value depends on itself. Such a candidate has no values, and has a cycle of dependencies. */
const THIN_AIR = Symbol('thin air');
/** Thrown when a value comes from a cell for which nothing has been chosen yet. */
const UNCHOSEN = Symbol('unchosen');

/** In steps. One step is about the work of trying one choice for a cell. */
const [COMBINATION_COST, STRUCTURE_COST] = [4, 20];

/** Work on relations grows with the square of the effects. A test of the usual size costs 1. */
const costOf = (effects: number): number => Math.max(Math.ceil((effects / 24) ** 2), 1);

/** One trace for each core, with its accesses cut into cells. */
class Combination {
  private readonly effects: Effect[];
  private readonly edges: number[];
  private readonly rmw: Relation;
  private readonly choices: CellChoice[][] = [];
  private built: Structure | undefined;

  constructor(
    private readonly program: Program,
    private readonly traces: readonly Trace[],
    private readonly options: Enumeration,
  ) {
    const accesses = traces.flatMap(({ effects }) => effects.filter(isAccess));
    this.edges = [...new Set(accesses.flatMap(({ address, size }) => [address, address + size]))].sort((a, b) => a - b);
    this.effects = traces.flatMap(({ effects }) =>
      effects.flatMap((of, index): Effect[] =>
        isAccess(of)
          ? this.edges
              .filter((edge) => edge >= of.address && edge < of.address + of.size)
              .map((cell) => ({ of, index, cell }))
          : [{ of, index }],
      ),
    );
    // What a combination of the usual size costs has been paid already.
    options.tick((this.cost - 1) * COMBINATION_COST);
    this.rmw = readModifyWrites(this.effects);
  }

  /** Built only when needed, since the guesses of most combinations cannot all be right. */
  private get structure(): Structure {
    if (!this.built) this.options.tick(this.cost * STRUCTURE_COST);
    this.built ??= new Structure(this.effects, this.options.model);
    return this.built;
  }

  private get cost(): number {
    return costOf(this.effects.length);
  }

  private choicesFor(cell: number): CellChoice[] {
    const { effects, rmw, options } = this;
    const inCell = (kind: string): number[] =>
      effects.flatMap((effect, number) => (effect.cell === cell && effect.of.kind === kind ? [number] : []));
    const [reads, writes] = [inCell('read'), inCell('write')];
    const isKept = (choice: CellChoice): boolean => {
      options.tick(costOf(writes.length));
      return options.filter === 'any' || !violationWithin(choice, effects, rmw);
    };
    const choices: CellChoice[] = [];
    const isInProgramOrder = (a: number, b: number): boolean =>
      options.filter !== 'any' && effects[a].of.core === effects[b].of.core && effects[a].index < effects[b].index;
    for (const co of permutations(writes, isInProgramOrder)) {
      if (!isKept({ co, rf: new Map() })) continue;
      const sources = reads.map((read) =>
        [-1, ...writes].filter((source) => isKept({ co, rf: new Map([[read, source]]) })),
      );
      for (const chosen of product(sources)) {
        options.tick(costOf(reads.length));
        choices.push({ co, rf: new Map(reads.map((read, index) => [read, chosen[index]])) });
      }
    }
    return choices;
  }

  *candidates(): Generator<Candidate> {
    const none = new Relation(this.effects.length);
    yield* this.extend([], none, none);
  }

  /** A wrong guess stays wrong, and a cycle stays a cycle, so either one rules out all choices for the later cells. */
  private *extend(cells: readonly CellChoice[], rf: Relation, ca: Relation): Generator<Candidate> {
    if (cells.length === this.edges.length) {
      const candidate = this.evaluate(cells, rf, ca);
      if (candidate) yield candidate;
      return;
    }
    this.choices[cells.length] ??= this.choicesFor(this.edges[cells.length]);
    for (const choice of this.choices[cells.length]) {
      this.options.tick(this.cost);
      const chosen = [...cells, choice];
      if (choice.rf.size > 0 && this.hasWrongGuess(this.readingOf(chosen))) continue;
      const [moreRf, moreCa] = [rf.or(rf), ca.or(ca)];
      for (const [read, source] of choice.rf) if (source >= 0) moreRf.add(source, read);
      for (const [from, after] of [...choice.rf, ...choice.co.map((write) => [write, write])]) {
        for (const later of choice.co.slice(choice.co.indexOf(after) + 1)) moreCa.add(from, later);
      }
      // Until the guesses are known to be right, building the structure is likely to be a waste.
      const isWorthChecking = this.built !== undefined && choice.co.length > 0;
      const needsCheck = this.options.filter === 'allowed' && (isWorthChecking || chosen.length === this.edges.length);
      if (!needsCheck || this.structure.isAcyclic(moreRf, moreCa)) yield* this.extend(chosen, moreRf, moreCa);
    }
  }

  /** What a write, or for -1 the initial state, has from `start` up to `end`. */
  private bytesOf(write: number, start: number, end: number, reading: Reading): number[] {
    if (write >= 0) {
      const { bytes, address } = this.effects[write].of as TracedAccess;
      return bytes?.(reading).slice(start - address, end - address) as number[];
    }
    const object = this.program.objects.findLast(({ address }) => address <= start);
    return Array.from({ length: end - start }, (_, offset) => object?.bytes[start + offset - object.address] ?? 0);
  }

  private cellIndex(address: number): number {
    return this.edges.findLastIndex((edge) => edge <= address);
  }

  private readingOf(cells: readonly CellChoice[]): Reading {
    const values = new Map<TracedAccess, number[] | undefined>();
    const reading: Reading = (read) => {
      if (this.cellIndex(read.address + read.size - 1) >= cells.length) throw UNCHOSEN;
      const known = values.get(read);
      if (known) return known;
      if (values.has(read)) throw THIN_AIR;
      values.set(read, undefined);
      try {
        values.set(read, this.bytesRead(read, cells, reading));
      } finally {
        if (!values.get(read)) values.delete(read);
      }
      return values.get(read) as number[];
    };
    return reading;
  }

  private bytesRead(read: TracedAccess, cells: readonly CellChoice[], reading: Reading): number[] {
    const bytes: number[] = [];
    this.effects.forEach(({ of, cell }, effect) => {
      if (of !== read || cell === undefined) return;
      const index = this.cellIndex(cell);
      bytes.push(...this.bytesOf(cells[index].rf.get(effect) as number, cell, this.edges[index + 1], reading));
    });
    return bytes;
  }

  private hasWrongGuess(reading: Reading): boolean {
    const isWrong = (isRight: Trace['guesses'][number]): boolean => {
      try {
        return !isRight(reading);
      } catch (signal) {
        if (signal === THIN_AIR || signal === UNCHOSEN) return signal === THIN_AIR;
        throw signal;
      }
    };
    return this.traces.some(({ guesses }) => guesses.some(isWrong));
  }

  private evaluate(cells: readonly CellChoice[], rf: Relation, ca: Relation): Candidate | undefined {
    const reading = this.readingOf(cells);
    if (this.hasWrongGuess(reading)) return undefined;
    try {
      for (const { of } of this.effects) if (of.kind === 'read') reading(of);
    } catch (signal) {
      if (signal === THIN_AIR) return undefined;
      throw signal;
    }
    const isCut = this.traces.some(({ end }) => end.kind === 'cut');
    return {
      effects: this.effects,
      structure: this.structure,
      cells,
      rf,
      ca,
      reading,
      outcome: isCut ? undefined : this.outcome(cells, reading),
    };
  }

  private outcome(cells: readonly CellChoice[], reading: Reading): Outcome {
    const finalByte = (address: number): number =>
      this.bytesOf(cells[this.cellIndex(address)]?.co.at(-1) ?? -1, address, address + 1, reading)[0];
    const values = this.program.observed.map((place) => {
      if ('core' in place) return this.traces[place.core].registers.get(place.register)?.evaluate(reading) ?? 0n;
      return readBytes(
        Array.from({ length: place.size }, (_, offset) => finalByte(place.address + offset)),
        0,
        place.size,
        this.program.bigEndian,
      );
    });
    const faults = this.traces.flatMap(({ end }, core): Fault[] =>
      end.kind === 'fault'
        ? [
            {
              core,
              statement: end.statement,
              type: end.type(reading),
              address: end.address?.evaluate(reading).toString(),
            },
          ]
        : [],
    );
    return {
      words: values.flatMap((value) => [lowWord(value), highWord(value)]),
      faults: faults.length > 0 ? faults : undefined,
      count: 1,
    };
  }
}

export function* candidatesOf(program: Program, options: Enumeration): Generator<Candidate> {
  const traces = program.cores.map((_, core) => tracesOf(program, core, options.unroll, options.tick));
  // Paid for at once, so that a program with too many stops before the work and not after it.
  options.tick(traces.reduce((cost, { length }) => cost * length, COMBINATION_COST));
  for (const chosen of product(traces)) yield* new Combination(program, chosen, options).candidates();
}
