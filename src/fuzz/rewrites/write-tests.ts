/** Turns a context into two litmus tests: one with the pattern, and one with the replacement. */
import { Register } from '../../isa/registers.js';
import type { Declaration, Line, LitmusTest, Place, Value } from '../../litmus/test.js';
import type { Access, Context, ContextAction, Dependency } from './context.js';
import type { Exclusive } from './footprint.js';
import { Locations, number, type Span } from './locations.js';
import { GENERAL_REGISTERS } from './register-names.js';
import type { Rewrite } from './rewrite.js';
import { linesOf } from './sequence.js';

export type Tests = readonly [before: LitmusTest, after: LitmusTest];

/** A context that needs more registers than the sequence leaves. */
export class OutOfRegisters extends Error {}

const LARGEST_IMMEDIATE = 0xffffn;
const suffixOf = (size: number): string => (size === 1 ? 'B' : size === 2 ? 'H' : '');
const named = (register: number, size: number): string => `${size === 8 ? 'X' : 'W'}${register}`;

class CoreWriter {
  readonly before: Line[] = [];
  readonly after: Line[] = [];
  readonly initial = new Map<number, Value>();
  readonly shown: number[] = [];
  private readonly free: number[];
  private readonly reused = new Map<string, number>();
  private latestRead: number | undefined;
  private carried: Dependency['via'] | undefined;

  constructor(
    private readonly rewrite: Rewrite,
    private readonly context: Context,
    private readonly locations: Locations,
    private readonly core: number,
  ) {
    const steps = context.cores[core];
    const hasSequence = steps.some(({ kind }) => kind === 'sequence');
    this.free = GENERAL_REGISTERS.filter((register) => !hasSequence || !rewrite.names.has(register));
    for (const step of steps) this.write(step);
  }

  private write(step: ContextAction): void {
    if (step.kind === 'barrier') this.emit(step.text);
    else if (step.kind === 'dependency') this.depend(step);
    else if (step.kind === 'access') this.access(step);
    else this.sequence();
  }

  private emit(text: string, kind: Line['kind'] = 'instruction'): void {
    this.before.push({ kind, text });
    this.after.push({ kind, text });
  }

  private fresh(): number {
    const register = this.free.shift();
    if (register === undefined) throw new OutOfRegisters();
    return register;
  }

  private registerFor(purpose: string): number {
    if (!this.reused.has(purpose)) this.reused.set(purpose, this.fresh());
    return this.reused.get(purpose) as number;
  }

  private result(): number {
    const register = this.fresh();
    this.shown.push(register);
    return register;
  }

  private depend({ via, from, into, isPick }: Dependency): void {
    let source = from ?? this.latestRead;
    if (source === undefined) return;
    if (isPick || source === Register.Flags) {
      if (source !== Register.Flags) this.emit(`CMP W${source},#1`);
      source = this.registerFor('zero');
      this.emit(`CSEL W${source},WZR,WZR,EQ`);
    } else if (via !== 'control') this.emit(`EOR W${this.registerFor('zero')},W${source},W${source}`);
    if (via === 'control') {
      const label = `LC${this.core}${this.before.length}`;
      this.emit(`CBNZ W${source},${label}`);
      this.emit(label, 'label');
    } else if (into === undefined) this.carried = via;
    else if (into === Register.Flags) this.emit(`CMP W${this.registerFor('zero')},#0`);
    else this.emit(`ADD X${into},X${into},X${this.registerFor('zero')}`);
  }

  private address(span: Span): string {
    const base = this.registerFor(`${span.location} ${span.offset}`);
    this.initial.set(base, this.locations.pointerTo(span));
    if (this.carried !== 'address') return `[X${base}]`;
    this.emit(`ADD X${this.registerFor('address')},X${base},X${this.registerFor('zero')}`);
    return `[X${this.registerFor('address')}]`;
  }

  /** The name of a register that holds a value. One that MOV cannot make is there from the start. */
  private holding(value: Value, size: number, given?: number): string {
    const bits = value.kind === 'number' ? BigInt.asUintN(size * 8, value.value) : undefined;
    const isSmall = bits !== undefined && bits <= LARGEST_IMMEDIATE;
    const register = given ?? (isSmall ? this.registerFor('data') : this.fresh());
    const name = named(register, size);
    if (isSmall) this.emit(`MOV ${name},#${bits}`);
    else this.initial.set(register, bits === undefined ? value : number(bits));
    if (this.carried === 'data') this.emit(`ADD ${name},${name},${named(this.registerFor('zero'), size)}`);
    return name;
  }

  private access({ mnemonic, spot, half }: Access): void {
    const whole = this.locations.spanOf(spot);
    const isHalved = half !== undefined && whole.size > 1;
    const size = isHalved ? whole.size / 2 : whole.size;
    const address = this.address({ ...whole, offset: whole.offset + (isHalved ? half * size : 0) });
    const instruction = (stem: string, ...operands: string[]): void =>
      this.emit(`${stem}${suffixOf(size)} ${operands.join(',')},${address}`);
    const data = (): string => this.holding(this.locations.nextValue(spot), size);
    if (mnemonic.startsWith('ST')) instruction(mnemonic, data());
    else {
      const read = this.result();
      if (mnemonic.startsWith('SWP')) instruction(mnemonic, data(), named(read, size));
      else if (mnemonic.startsWith('CAS'))
        instruction(mnemonic, this.holding(this.locations.initialValue(spot), size, read), data());
      else if (mnemonic === 'LDXR') {
        const value = data();
        instruction(mnemonic, named(read, size));
        instruction('STXR', `W${this.result()}`, value);
      } else instruction(mnemonic, named(read, size));
      this.latestRead = read;
    }
    this.carried = undefined;
  }

  /** Supplies the half of an exclusive pair that the sequence lacks. */
  private complete(direction: 'LD' | 'ST', { cell, isPair }: Exclusive): void {
    const spot = { copy: this.core, cell };
    const span = this.locations.spanOf(spot);
    const address = this.address(span);
    const result = (): string => named(this.result(), span.size);
    const data = direction === 'ST' ? this.holding(this.locations.nextValue(spot), span.size) : undefined;
    const transferred = Array.from({ length: isPair ? 2 : 1 }, () => data ?? result());
    const operands = [...(data ? [`W${this.result()}`] : []), ...transferred, address];
    this.emit(`${direction}X${isPair ? 'P' : `R${suffixOf(span.size)}`} ${operands.join(',')}`);
  }

  private sequence(): void {
    const { rewrite, context, core } = this;
    const { registers, secondRegisters } = context.values;
    for (const [register, value] of core === 0 ? registers : (secondRegisters ?? registers))
      this.initial.set(register, number(register === Register.Flags ? (value & 15n) << 28n : value));
    for (const [index, base] of rewrite.bases.entries())
      if ('register' in base) this.initial.set(base.register, this.locations.pointerTo(context.copies[core][index]));
    this.carried = undefined;
    if (rewrite.loneStore) this.complete('LD', rewrite.loneStore);
    this.before.push(...linesOf(rewrite.pattern, String(core)));
    this.after.push(...linesOf(rewrite.replacement, String(core)));
    if (rewrite.loneLoad) this.complete('ST', rewrite.loneLoad);
    this.shown.push(...rewrite.results, ...(context.showsDropped ? rewrite.dropped : []));
  }

  declarations(): Declaration[] {
    const isLarge = (value?: Value): boolean => value?.kind === 'number' && value.value >= 2n ** 31n;
    const isWide = (register: number): boolean =>
      [...this.before, ...this.after].some(({ text }) => text.includes(`X${register},`));
    return [...new Set([...this.initial.keys(), ...this.shown])].flatMap((register) => {
      const value = this.initial.get(register);
      const needsType =
        register !== Register.Flags && (isLarge(value) || (this.shown.includes(register) && isWide(register)));
      return value || needsType
        ? [{ type: needsType ? 'uint64_t' : undefined, place: this.place(register), value }]
        : [];
    });
  }

  place(register: number): Place {
    return { kind: 'register', core: this.core, name: register === Register.Flags ? 'NZCV' : `X${register}` };
  }
}

export function writeTests(rewrite: Rewrite, context: Context): Tests {
  const locations = new Locations(rewrite, context);
  const writers = context.cores.map((_, core) => new CoreWriter(rewrite, context, locations, core));
  const { declarations, shown } = locations.declare();
  const registers = writers.flatMap((writer) => writer.shown.map((register) => writer.place(register)));
  const before: LitmusTest = {
    name: 'rewrite',
    info: [],
    initial: [...declarations, ...writers.flatMap((writer) => writer.declarations())],
    cores: writers.map((writer) => writer.before),
    locations: [...registers, ...shown].map((place) => ({ place })),
    quantifier: 'exists',
    condition: { kind: 'and', operands: [] },
  };
  return [before, { ...before, cores: writers.map((writer) => writer.after) }];
}
