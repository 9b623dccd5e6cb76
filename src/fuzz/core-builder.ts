/** Writes the code of one generated core. */
import {
  IMMEDIATE_MODES,
  type ImmediateMode,
  isPair,
  MEMORY_FORMS,
  type MemoryForm,
  type Mode,
  sizeOf,
} from '../isa/memory-forms.js';
import { Atomic } from '../isa/operation.js';
import type { Line } from '../litmus/test.js';
import { formsOf } from './families.js';
import type { AccessPlan, Dependency, TestPlan } from './plan.js';

/** X0 to X15 hold results. X16 to X19 are left free for properties that add code. */
const RESULT_REGISTERS = 16;
export const SPARE_REGISTERS = [16, 17, 18, 19];
const DATA = 20;
/** The zero that carries a false dependency. */
const ZERO = 22;
const ADDRESS = 23;
const FIRST_BASE = 24;
/** In a mixed-size test, a register with a one in every byte. */
export const ONES = { register: 27, value: 0x0101010101010101n };

/** What the cores of a test share about one location. */
export interface Location {
  readonly name: string;
  /** The sizes and offsets of the accesses so far. */
  readonly shapes: Set<string>;
  extent: number;
  writes: number;
}

/** What an access did, for writing the condition. */
export interface Emitted {
  readonly result?: number;
  readonly value?: bigint;
}

export class CoreBuilder {
  readonly lines: Line[] = [];
  readonly bases = new Map<string, number>();
  readonly results = new Set<number>();
  private nextResult = 0;
  private latestRead: number | undefined;
  private carried: 'address' | 'data' | 'value' | 'compare' | undefined;
  private labels = 0;

  constructor(
    private readonly plan: TestPlan,
    private readonly core: number,
    private readonly isMixed: boolean,
  ) {}

  emit(...instructions: string[]): void {
    for (const text of instructions) this.lines.push({ kind: 'instruction', text });
  }

  private newLabel(): string {
    return `L${this.core}${this.labels++}`;
  }

  private branchToNext(instruction: string): void {
    const label = this.newLabel();
    this.emit(`${instruction},${label}`);
    this.lines.push({ kind: 'label', text: label });
  }

  depend(dependency: Dependency): void {
    if (this.latestRead === undefined) return;
    const source = `W${this.latestRead}`;
    if (dependency.startsWith('pick')) this.emit(`CMP ${source},#1`, `CSEL W${ZERO},WZR,WZR,EQ`);
    else if (dependency === 'select')
      this.emit(`EOR W${ZERO},${source},${source}`, `CMP ${source},#1`, `CSEL W${ZERO},W${ZERO},WZR,EQ`);
    else if (dependency === 'value') this.emit(`AND W${ZERO},${source},#3`);
    else if (!dependency.startsWith('control')) this.emit(`EOR W${ZERO},${source},${source}`);

    if (dependency.includes('control'))
      this.branchToNext(`CBNZ ${dependency === 'pick-control' ? `W${ZERO}` : source}`);
    else if (dependency === 'value' || dependency === 'compare') this.carried = dependency;
    else this.carried = dependency.includes('address') ? 'address' : 'data';
    if (dependency === 'control-isb') this.emit('ISB');
  }

  private newResult(count: number): number {
    const first = (count === 2 ? this.nextResult + (this.nextResult % 2) : this.nextResult) % RESULT_REGISTERS;
    this.nextResult = first + count;
    for (let index = 0; index < count; index++) this.results.add(first + index);
    return first;
  }

  /** In a mixed-size test every byte of a value is marked, so that any part of it can be recognised. */
  private valueNumbered(number: number, size: number): bigint {
    return BigInt.asUintN(size * 8, BigInt(number) * (this.isMixed ? ONES.value : 1n));
  }

  private setRegister(name: string, value: bigint, isDependent: boolean): void {
    // MOV cannot encode a number in every byte.
    this.emit(`MOV ${name},#${value & 0xffn}`);
    if (value > 0xffn) this.emit(`MUL ${name},${name},${name[0]}${ONES.register}`);
    if (isDependent) this.emit(`ADD ${name},${name},${name[0]}${ZERO}`);
  }

  private addressOperand(
    form: MemoryForm,
    access: AccessPlan,
    location: Location,
    offset: number,
    total: number,
  ): string {
    if (!this.bases.has(location.name)) this.bases.set(location.name, FIRST_BASE + this.bases.size);
    let base = `X${this.bases.get(location.name)}`;
    const modes = Object.keys(form.modes) as Mode[];
    const isPlainOrPair = isPair(form) || !(form.acquire || form.release);
    const mode =
      access.variation % 4 === 3 && (isPlainOrPair || this.plan.orderedWriteBack)
        ? modes[(access.variation >> 2) % modes.length]
        : modes[0];
    const layout: ImmediateMode | undefined = mode === 'register' ? undefined : IMMEDIATE_MODES[mode];
    const step = layout?.writeBack ? (layout.fixed ?? 1) * total : 0;
    const start = offset - (layout?.writeBack === 'pre' ? step : 0);
    const moveTo = (instruction: string): void => {
      this.emit(instruction);
      base = `X${ADDRESS}`;
    };
    if (start !== 0 || step !== 0) moveTo(`${start < 0 ? 'SUB' : 'ADD'} X${ADDRESS},${base},#${Math.abs(start)}`);
    if (this.carried === 'address' && form.modes.register !== undefined && step === 0) return `[${base},W${ZERO},SXTW]`;
    if (this.carried === 'address') moveTo(`ADD X${ADDRESS},${base},W${ZERO},SXTW`);
    return step === 0 ? `[${base}]` : layout?.writeBack === 'pre' ? `[${base},#${step}]!` : `[${base}],#${step}`;
  }

  private formFor(access: AccessPlan, writes: boolean, size: number): MemoryForm {
    const named = MEMORY_FORMS.get(access.mnemonic ?? '');
    const forms = formsOf(access.family, writes, size, this.plan.quadwords);
    const isUsable = named && (named.access === 'atomic' || (named.access === 'store') === writes);
    if (!isUsable) return forms[access.choice % forms.length];
    // Idioms name the word form, and take the size of the program.
    return (
      (named.size === undefined && size < 4 && MEMORY_FORMS.get(named.mnemonic + (size === 1 ? 'b' : 'h'))) || named
    );
  }

  access(access: AccessPlan, writes: boolean, location: Location): Emitted {
    const wanted = access.size ?? this.plan.size;
    const form = this.formFor(access, writes, wanted);
    const wide = form.width === 'x' || (form.width !== 'w' && wanted === 8);
    const size = sizeOf(form, wide);
    const count = isPair(form) ? 2 : 1;
    const offset = (access.slot * size * count) % Math.max(this.isMixed ? this.plan.size * 2 : 0, size * count);
    location.shapes.add(`${offset} ${size}`).add(`${offset + size * (count - 1)} ${size}`);
    location.extent = Math.max(location.extent, offset + size * count);

    const loop = access.loop && form.access !== (form.exclusive ? 'load' : 'store') ? this.newLabel() : undefined;
    if (loop) this.lines.splice(access.loop === 'core' ? 0 : this.lines.length, 0, { kind: 'label', text: loop });
    const address = this.addressOperand(form, access, location, offset, size * count);
    const names = (first: number): string[] =>
      Array.from({ length: count }, (_, index) => `${wide ? 'X' : 'W'}${first + index}`);
    const emitted = this.transfer(form, access, location, size, names, address, loop);
    this.carried = undefined;
    return emitted;
  }

  private transfer(
    form: MemoryForm,
    { variation }: AccessPlan,
    location: Location,
    size: number,
    names: (first: number) => string[],
    address: string,
    loop?: string,
  ): Emitted {
    const instruction = (mnemonic: string, ...registers: string[]): void =>
      this.emit(`${mnemonic.toUpperCase()} ${[...registers, address].join(',')}`);
    const isCas = form.atomic === Atomic.CompareAndSwap;
    const isInPlace = form.access === 'atomic' && isPair(form) && !isCas;
    const isDiscarded = form.access === 'atomic' && !isPair(form) && (form.slots.length === 1 || variation % 8 === 7);
    const result =
      isDiscarded || (form.access === 'store' && !form.exclusive) ? undefined : this.newResult(names(0).length);
    const results = result === undefined ? [`${names(0)[0][0]}ZR`] : names(result);
    const data = isInPlace ? results : names(DATA);
    const value = form.access === 'load' ? undefined : this.valueNumbered(++location.writes, size);
    for (const name of value === undefined ? [] : data)
      this.setRegister(name, value as bigint, this.carried === 'data' || this.carried === 'value');
    let retry = result === undefined ? undefined : `${variation % 5 === 4 ? 'CBNZ' : 'CBZ'} W${result}`;

    if (form.access === 'load' || isInPlace) instruction(form.mnemonic, ...results);
    else if (form.exclusive) {
      const status = `W${this.newResult(1)}`;
      instruction(form.mnemonic.replace(/^stl?/, variation % 2 === 1 ? 'lda' : 'ld'), ...results);
      instruction(form.mnemonic, status, ...data);
      retry = `CBNZ ${status}`;
    } else if (isCas) {
      const expected = this.valueNumbered((variation >> 1) % 3, size);
      for (const name of result === undefined ? [] : results)
        this.setRegister(name, expected, this.carried === 'compare');
      instruction(form.mnemonic, ...results, ...data);
      if (retry) retry = `${expected === 0n ? 'CBNZ' : 'CBZ'} W${result}`;
    } else instruction(form.mnemonic, ...data, ...(form.access === 'atomic' && form.slots.length > 1 ? results : []));

    if (loop && retry) this.emit(`${retry},${loop}`);
    this.latestRead = result ?? this.latestRead;
    return { result, value };
  }
}
