/** Random programs around a sequence. */
import fc from 'fast-check';
import {
  access,
  barrier,
  type Context,
  type ContextAction,
  FULL_BARRIER,
  SEQUENCE,
  type Spot,
  type Values,
} from './context.js';
import { decidesAddress } from './footprint.js';
import { aliasings, apart, secondPlacements } from './placements.js';
import type { Repertoire } from './repertoire.js';
import type { Rewrite } from './rewrite.js';
import { edgeVariables, valuesOf } from './values.js';

const BARRIERS = ['DMB SY', 'DMB LD', 'DMB ST', 'DMB LD', 'DMB ST', 'DSB ST', 'ISB'];

/** Draws one context. The cores form a cycle: each starts at the spot where the one before it ends. */
class Draw {
  private readonly copies: Context['copies'];
  private readonly cells: readonly Spot[];

  constructor(
    private readonly random: fc.Random,
    private readonly rewrite: Rewrite,
    private readonly repertoire: Repertoire,
  ) {
    const aliased = aliasings(rewrite);
    const first = aliased.length > 0 && this.oneIn(4) ? this.pick(aliased) : apart(rewrite);
    this.copies = this.oneIn(4) ? [first, this.pick(secondPlacements(rewrite))] : [first];
    this.cells = this.copies.flatMap((_, copy) => rewrite.cells.map((__, cell) => ({ copy, cell })));
  }

  private pick<T>(choices: readonly T[]): T {
    return choices[this.random.nextInt(0, choices.length - 1)];
  }

  private oneIn(odds: number): boolean {
    return this.random.nextInt(1, odds) === 1;
  }

  private spot(other: number): Spot {
    return this.cells.length > 0 && this.oneIn(2) ? this.pick(this.cells) : { other };
  }

  private access(spot: Spot): ContextAction {
    const drawn = access(this.pick(this.repertoire.mnemonics), spot);
    const holdsNumbers = !('cell' in spot && decidesAddress(this.rewrite, spot.cell));
    return this.repertoire.has('mixed') && holdsNumbers && this.oneIn(12)
      ? { ...drawn, half: this.pick([0, 1]) }
      : drawn;
  }

  /** What may order two neighbours. `from` and `into` are the registers of the sequence, if it is one of them. */
  private link(from: readonly number[] = [], into: readonly number[] = []): ContextAction[] {
    if (this.repertoire.has('barriers') && this.oneIn(5)) return [barrier(this.pick(BARRIERS))];
    if (!this.repertoire.has('dependencies') || !this.oneIn(3)) return [];
    const [source, target] = [from, into].map((registers) => (registers.length > 0 ? this.pick(registers) : undefined));
    const via = this.pick(['address', 'data', 'control'] as const);
    const dependency: ContextAction = { kind: 'dependency', via, from: source, into: target, isPick: this.oneIn(4) };
    return via === 'control' && this.oneIn(3) ? [dependency, barrier('ISB')] : [dependency];
  }

  private rewritten(core: number, entry: Spot, exit: Spot, spots: readonly Spot[]): ContextAction[] {
    const isOwn = (spot: Spot): boolean => 'copy' in spot && spot.copy === core;
    const before = isOwn(entry) && !this.oneIn(3) ? [] : [entry];
    const after = isOwn(exit) && !this.oneIn(3) ? [] : [exit];
    const most = this.repertoire.maxAccesses;
    while (before.length + after.length < most - 1 && !this.oneIn(3)) {
      if (this.oneIn(2)) before.push(this.pick(spots));
      else after.unshift(this.pick(spots));
    }
    const { inputs, results } = this.rewrite;
    return [
      ...before.flatMap((spot, index) => [
        this.access(spot),
        ...this.link([], index === before.length - 1 ? inputs : []),
      ]),
      SEQUENCE,
      ...after.flatMap((spot, index) => [...this.link(index === 0 ? results : []), this.access(spot)]),
    ];
  }

  private values(paths: readonly Values[]): Values {
    if (!this.oneIn(5)) return this.pick(paths);
    const variables = edgeVariables(this.rewrite);
    return valuesOf(
      variables,
      variables.map(({ choices }) => this.pick(choices)),
    );
  }

  context(paths: readonly Values[]): Context {
    const length = this.oneIn(3) ? this.random.nextInt(2, this.repertoire.maxCores) : 2;
    const meetings = Array.from({ length }, (_, core) => this.spot(core));
    const spots = [...this.cells, ...this.cells, ...meetings, { other: length }];
    const cores = meetings.map((entry, core): ContextAction[] => {
      const exit = meetings[(core + 1) % length];
      if (core < this.copies.length) return this.rewritten(core, entry, exit, spots);
      const isOrdered = this.repertoire.has('barriers') && !this.oneIn(4);
      return [this.access(entry), ...(isOrdered ? [FULL_BARRIER] : this.link()), this.access(exit)];
    });
    return { cores, copies: this.copies, values: this.values(paths) };
  }
}

/** fast-check supplies the randomness. `smallest` does the shrinking, for these contexts and the small ones alike. */
export class RandomContexts extends fc.Arbitrary<Context> {
  constructor(
    private readonly rewrite: Rewrite,
    private readonly paths: readonly Values[],
    private readonly repertoire: Repertoire,
  ) {
    super();
  }

  generate(random: fc.Random): fc.Value<Context> {
    return new fc.Value(new Draw(random, this.rewrite, this.repertoire).context(this.paths), undefined);
  }

  canShrinkWithoutContext(_value: unknown): _value is Context {
    return false;
  }

  shrink(): fc.Stream<fc.Value<Context>> {
    return fc.Stream.nil();
  }
}
