/** Lists candidate executions: a trace for each core, and for each cell an order of its writes and a source for each read. */
import { readBytes } from '../program/layout.js';
import { type Fault, highWord, lowWord, type Outcome } from '../program/outcome.js';
import type { Model, Program } from '../program/program.js';
import { type CellChoice, type Effect, Structure, violationWithin } from './axioms.js';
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

function* permutations(items: readonly number[]): Generator<number[]> {
  if (items.length === 0) yield [];
  for (const first of items)
    for (const rest of permutations(items.filter((item) => item !== first))) yield [first, ...rest];
}

/** Thrown when a value depends on itself. Such a candidate has no values, and has a cycle of dependencies. */
const THIN_AIR = Symbol('thin air');

/** One trace for each core, with its accesses cut into cells. */
class Combination {
  private readonly effects: Effect[];
  private readonly edges: number[];
  private readonly structure: Structure;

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
    this.structure = new Structure(this.effects, options.model);
  }

  /** Work on relations grows with the square of the effects. A test of the usual size costs 1. */
  private get cost(): number {
    return Math.ceil((this.effects.length / 24) ** 2);
  }

  private choicesFor(cell: number): CellChoice[] {
    const { effects, structure, options } = this;
    const inCell = (kind: string): number[] =>
      effects.flatMap((effect, number) => (effect.cell === cell && effect.of.kind === kind ? [number] : []));
    const [reads, writes] = [inCell('read'), inCell('write')];
    const isKept = (choice: CellChoice): boolean => {
      options.tick(this.cost);
      return options.filter === 'any' || !violationWithin(choice, effects, structure.rmw);
    };
    const choices: CellChoice[] = [];
    for (const co of permutations(writes)) {
      if (!isKept({ co, rf: new Map() })) continue;
      const sources = reads.map((read) =>
        [-1, ...writes].filter((source) => isKept({ co, rf: new Map([[read, source]]) })),
      );
      for (const chosen of product(sources)) {
        options.tick();
        choices.push({ co, rf: new Map(reads.map((read, index) => [read, chosen[index]])) });
      }
    }
    return choices;
  }

  *candidates(): Generator<Candidate> {
    const none = new Relation(this.effects.length);
    yield* this.extend(
      this.edges.map((cell) => this.choicesFor(cell)),
      [],
      none,
      none,
    );
  }

  /** A cycle stays a cycle as edges are added, so one that appears before the last cell rules out all that follow. */
  private *extend(
    choices: readonly CellChoice[][],
    cells: readonly CellChoice[],
    rf: Relation,
    ca: Relation,
  ): Generator<Candidate> {
    if (cells.length === choices.length) {
      const candidate = this.evaluate(cells, rf, ca);
      if (candidate) yield candidate;
      return;
    }
    for (const choice of choices[cells.length]) {
      this.options.tick(this.cost);
      const [moreRf, moreCa] = [rf.or(rf), ca.or(ca)];
      for (const [read, source] of choice.rf) if (source >= 0) moreRf.add(source, read);
      for (const [from, after] of [...choice.rf, ...choice.co.map((write) => [write, write])]) {
        for (const later of choice.co.slice(choice.co.indexOf(after) + 1)) moreCa.add(from, later);
      }
      const needsCheck = this.options.filter === 'allowed' && choice.co.length > 0;
      if (!needsCheck || this.structure.isAcyclic(moreRf, moreCa))
        yield* this.extend(choices, [...cells, choice], moreRf, moreCa);
    }
  }

  private byteOf(write: number, address: number, reading: Reading): number {
    if (write >= 0) {
      const access = this.effects[write].of as TracedAccess;
      return access.bytes?.(reading)[address - access.address] as number;
    }
    const object = this.program.objects.findLast(({ address: start }) => start <= address);
    return object?.bytes[address - object.address] ?? 0;
  }

  private cellIndex(address: number): number {
    return this.edges.findLastIndex((edge) => edge <= address);
  }

  private evaluate(cells: readonly CellChoice[], rf: Relation, ca: Relation): Candidate | undefined {
    const values = new Map<TracedAccess, number[] | undefined>();
    const reading: Reading = (read) => {
      if (!values.has(read)) {
        values.set(read, undefined);
        const bytes = Array.from({ length: read.size }, (_, offset) => {
          const [, source] = [...cells[this.cellIndex(read.address + offset)].rf].find(
            ([effect]) => this.effects[effect].of === read,
          ) as [number, number];
          return this.byteOf(source, read.address + offset, reading);
        });
        values.set(read, bytes);
      }
      const bytes = values.get(read);
      if (!bytes) throw THIN_AIR;
      return bytes;
    };
    try {
      if (!this.traces.every(({ guesses }) => guesses.every((isRight) => isRight(reading)))) return undefined;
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
      this.byteOf(cells[this.cellIndex(address)]?.co.at(-1) ?? -1, address, reading);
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
  const traces = program.cores.map((_, core) => tracesOf(program, core, options.unroll));
  for (const chosen of product(traces)) {
    options.tick();
    yield* new Combination(program, chosen, options).candidates();
  }
}
