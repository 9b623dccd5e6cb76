/**
 * The small contexts of a sequence, smallest first.
 *
 * A new outcome needs a cycle that enters the rewritten core at one access and leaves it at a later one. So each
 * context has a way in, a way out, and a strongly ordered core that leads from the second back to the first. That core
 * swaps, since a swap both sees a write and overwrites what a read saw, and so stands for a load and for a store.
 */
import {
  access,
  barrier,
  type Context,
  type ContextAction,
  type Dependency,
  FULL_BARRIER,
  type Mnemonic,
  type Placement,
  SEQUENCE,
  type Spot,
  type Values,
} from './context.js';
import { aliasings, apart, secondPlacements } from './placements.js';
import type { Repertoire } from './repertoire.js';
import type { Rewrite } from './rewrite.js';
import { edgeValues } from './values.js';

export interface Group {
  readonly name: string;
  readonly description: string;
  readonly contexts: readonly Context[];
}

/** Code before or after the sequence, and the spot of its access that is furthest from it. */
interface Neighbour {
  readonly steps: readonly ContextAction[];
  readonly end: Spot;
}

type Cores = Context['cores'];

/** Above this many, one neighbour of each pair is a simple one. */
const MOST_PAIRS = 2500;
const MOST_ALIASED_EDGES = 100;
const [EARLIER, LATER]: Spot[] = [{ other: 0 }, { other: 1 }];

const depend = (via: Dependency['via'], ends?: Partial<Dependency>): ContextAction => ({
  kind: 'dependency',
  via,
  ...ends,
});
const isSimple = ({ steps, end }: Neighbour): boolean =>
  steps.length === 1 && 'other' in end && steps[0].kind === 'access' && /^(LDR|STR|STLR|LDAR)$/.test(steps[0].mnemonic);
const pairs = <A, B>(firsts: readonly A[], seconds: readonly B[]): [A, B][] =>
  firsts.flatMap((first) => seconds.map((second): [A, B] => [first, second]));

class Catalogue {
  private readonly cells: Spot[];
  private readonly swap: Mnemonic;
  readonly befores: Neighbour[];
  readonly afters: Neighbour[];

  constructor(
    private readonly rewrite: Rewrite,
    private readonly repertoire: Repertoire,
  ) {
    this.cells = rewrite.cells.map((_, cell) => ({ copy: 0, cell }));
    this.swap = repertoire.swap;
    this.befores = this.neighbours(this.waysIn(), 0);
    this.afters = this.neighbours(this.waysOut(), -1);
  }

  private neighbours(all: readonly ContextAction[][], furthest: number): Neighbour[] {
    return all.flatMap((steps) => {
      const accesses = steps.filter((step) => step.kind === 'access');
      const isUsable = steps.every((step) => this.repertoire.allows(step));
      return isUsable ? [{ steps, end: accesses.at(furthest)?.spot as Spot }] : [];
    });
  }

  private waysIn(): ContextAction[][] {
    const [load, store] = [access('LDR', EARLIER), access('STR', EARLIER)];
    const alone: Mnemonic[] = ['LDR', 'STR', 'STLR', 'LDAR', this.swap, 'STADD'];
    return [
      ...alone.map((mnemonic) => [access(mnemonic, EARLIER)]),
      [store, barrier('DMB ST')],
      [load, depend('control')],
      ...this.rewrite.inputs.map((into) => [load, depend('data', { into })]),
      ...this.cells.flatMap((cell) => [
        ...(['LDR', 'STR', 'STLR', this.swap] as const).map((mnemonic) => [access(mnemonic, cell)]),
        [load, depend('data'), access('STR', cell)],
        [store, access('STLR', cell)],
      ]),
    ];
  }

  private waysOut(): ContextAction[][] {
    const [load, store] = [access('LDR', LATER), access('STR', LATER)];
    const alone: Mnemonic[] = ['LDR', 'STR', 'LDAR', 'LDAPR', 'STLR', this.swap];
    return [
      ...alone.map((mnemonic) => [access(mnemonic, LATER)]),
      [barrier('DMB LD'), load],
      [barrier('DMB ST'), store],
      [barrier('ISB'), load],
      ...this.rewrite.results.flatMap((from) => [
        [depend('address', { from }), load],
        [depend('data', { from }), store],
        [depend('control', { from }), barrier('ISB'), load],
      ]),
      ...this.cells.flatMap((cell) => [
        ...(['LDR', 'STR'] as const).map((mnemonic) => [access(mnemonic, cell)]),
        ...(['LDAR', 'LDAPR'] as const).map((mnemonic) => [access(mnemonic, cell), load]),
        [access('LDR', cell), depend('address'), load],
      ]),
    ];
  }

  private observer(exit: Spot, entry: Spot): ContextAction[] {
    return [access(this.swap, exit), FULL_BARRIER, access(this.swap, entry)];
  }

  bare(mnemonics: readonly Mnemonic[]): Cores[] {
    const accesses = pairs(mnemonics, this.cells).map(([mnemonic, cell]) => access(mnemonic, cell));
    const observers = [
      ...accesses.map((only) => [only]),
      ...pairs(accesses, accesses).map(([a, b]) => [a, FULL_BARRIER, b]),
    ];
    return observers.map((observer) => [[SEQUENCE], observer]);
  }

  oneSided(befores = this.befores, afters = this.afters): Cores[] {
    return [
      ...pairs(befores, this.cells).map(([{ steps, end }, exit]) => [[...steps, SEQUENCE], this.observer(exit, end)]),
      ...pairs(afters, this.cells).map(([{ steps, end }, entry]) => [[SEQUENCE, ...steps], this.observer(end, entry)]),
    ];
  }

  /** `simple` is how many of the two neighbours must be simple. */
  twoSided(simple: number): Cores[] {
    return pairs(this.befores, this.afters)
      .filter((both) => both.filter(isSimple).length >= simple)
      .map(([before, after]) => [[...before.steps, SEQUENCE, ...after.steps], this.observer(after.end, before.end)]);
  }

  /** A third core writes to one of the sequence's cells, or starts the way back to it. */
  withThirdCore(): Cores[] {
    const simple = [...this.oneSided(this.befores.filter(isSimple), this.afters.filter(isSimple)), ...this.twoSided(2)];
    return simple.flatMap(([own, [exit, ...rest]]) => {
      const { spot } = exit as Extract<ContextAction, { kind: 'access' }>;
      const relayed = [own, [access('LDR', spot), ...rest], [access('STR', spot)]];
      return [relayed, ...this.cells.map((cell) => [own, [exit, ...rest], [access('STR', cell)]])];
    });
  }

  /** Each core's way out is the other's way in. */
  onBothCores(): Cores[] {
    const mirrored = (code: (own: number) => ContextAction[]): Cores => [code(0), code(1)];
    const cells = this.rewrite.cells.map((_, cell) => cell);
    const befores: Mnemonic[] = ['LDR', 'STR', 'STLR'];
    const afters: Mnemonic[] = ['LDR', 'STR', 'LDAR'];
    return [
      mirrored(() => [SEQUENCE]),
      ...pairs(afters, cells).map(([after, cell]) =>
        mirrored((own) => [SEQUENCE, access(after, { copy: 1 - own, cell })]),
      ),
      ...pairs(befores, cells).map(([before, cell]) =>
        mirrored((own) => [access(before, { copy: 1 - own, cell }), SEQUENCE]),
      ),
      ...pairs(befores, afters).map(([before, after]) =>
        mirrored((own) => [access(before, { other: own }), SEQUENCE, access(after, { other: 1 - own })]),
      ),
    ];
  }
}

/** `paths` has values for each path through the sequence. */
export function smallContexts(rewrite: Rewrite, paths: readonly Values[], repertoire: Repertoire): Group[] {
  const { swap, maxCores } = repertoire;
  const catalogue = new Catalogue(rewrite, repertoire);
  const separate = [[apart(rewrite)]];
  const aliased = aliasings(rewrite).map((placement) => [placement]);
  const both = secondPlacements(rewrite).map((second) => [apart(rewrite), second]);
  const each = (programs: readonly Cores[], placings: readonly Placement[][], starts = paths): Context[] =>
    pairs(programs, pairs(placings, starts)).map(([cores, [copies, values]]) => ({ cores, copies, values }));
  const edges = edgeValues(rewrite);
  const alone = [
    ...each([[[SEQUENCE]]], [...separate, ...aliased]),
    ...each([[[SEQUENCE]]], separate, edges),
    ...each([[[SEQUENCE]]], aliased, edges.slice(0, MOST_ALIASED_EDGES)),
  ];
  const isLarge = catalogue.befores.length * catalogue.afters.length * paths.length > MOST_PAIRS;
  const groups: [name: string, description: string, contexts: Context[]][] = [
    ['alone', 'the sequence alone, on ordinary and edge values', alone],
    [
      'observed',
      'beside a core that accesses its locations',
      [...each(catalogue.bare(['LDR', 'STR', swap]), separate), ...each(catalogue.bare([swap]), aliased)],
    ],
    ['one-sided', 'with accesses before it or after it', each(catalogue.oneSided(), [...separate, ...aliased])],
    [
      'two-sided',
      'with accesses before it and after it',
      [...each(catalogue.twoSided(isLarge ? 1 : 0), separate), ...each(catalogue.twoSided(2), aliased)],
    ],
    [
      'both-cores',
      'rewritten on two cores at once',
      each(
        catalogue.onBothCores().filter(([own]) => own.every((step) => repertoire.allows(step))),
        both,
      ),
    ],
    ['three-cores', 'beside two other cores', maxCores > 2 ? each(catalogue.withThirdCore(), separate) : []],
    // Last, since a failure that does not need such a result says more.
    [
      'dropped',
      'alone, with the results that the replacement leaves out',
      rewrite.dropped.length > 0 ? alone.map((context) => ({ ...context, showsDropped: true })) : [],
    ],
  ];
  return groups.flatMap(([name, description, contexts]) =>
    contexts.length > 0 ? [{ name, description, contexts }] : [],
  );
}
