/** Finds the variable, the block or the symbol that holds an address. */

import { type DebugView, type Type, UNKNOWN_TYPE, type Variable } from '../program/debug.js';
import type { Event, Execution } from '../program/execution.js';
import { ADDRESS_LIMIT, type NamedRange, objectHolding } from '../program/layout.js';
import type { Program } from '../program/program.js';
import { symbolHolding } from '../program/symbol-index.js';
import type { Frames } from './frames.js';

export interface Holder {
  /** The same for all the holders of one variable, which may be in several pieces. */
  readonly identity: object;
  /** From the plainest to the most exact. */
  readonly names: readonly string[];
  /** Where it starts, or would if it were in one piece. */
  readonly address: number;
  readonly size: number;
  /** Undefined for memory that no declaration describes. */
  readonly type: Type | undefined;
  readonly local?: Local;
}

interface Local {
  readonly core: number;
  readonly variable: Variable;
  /** How many others are met before it. */
  readonly rank: number;
  /** The calls during which it is there, as `Frame.caller` has them. */
  readonly calls: Set<number | undefined>;
}

const LONG_TEMPLATE_ARGUMENTS = /<.{30,}>/;

const holds = ({ address: start, size }: Omit<NamedRange, 'name'>, address: number): boolean =>
  address >= start && address < start + size;

const keyOf = (core: number, { owner, name, extents }: Variable): string =>
  [core, owner, name, extents[0].address, extents[0].size].join();

function holderIn(variable: Variable, address: number, names: readonly string[]): Holder | undefined {
  const extent = variable.extents.find((each) => holds(each, address));
  const { type } = variable;
  return extent && { identity: variable, names, address: extent.address - extent.offset, size: type.size, type };
}

const qualified = ({ owner, name }: Variable): string => (owner === undefined ? name : `${owner}::${name}`);

export class Holders {
  private readonly known = new Map<number, readonly Holder[]>();
  private locals: Map<string, Local> | undefined;
  /** For each byte of a stack, the events of the stack's own core that touch it. */
  private ownStackAccesses: Map<number, Event[]> | undefined;
  /** The events that another core reads from or overwrites, or that do so to another core's. */
  private communicating: Set<Event> | undefined;

  constructor(
    private readonly program: Program,
    private readonly debug: DebugView,
    private readonly execution: Execution,
    private readonly frames: Frames,
  ) {}

  /** There are several where a slot of a stack is shared as one variable, and later as another. */
  at(address: number): readonly Holder[] {
    if (!(address >= 0 && address < ADDRESS_LIMIT)) return [];
    if (!this.known.has(address)) {
      const object = objectHolding(this.program.objects, address, 1);
      const locals = object?.isStack ? this.localsAt(object.owner as number, address) : [];
      const other = locals.length > 0 ? undefined : (!object && this.staticAt(address)) || this.symbolAt(address);
      this.known.set(address, other ? [other] : locals);
    }
    return this.known.get(address) as Holder[];
  }

  /** Before a function is called and after it returns, its core uses its variables' slots for other things. */
  during(event: Event | undefined, address: number): readonly Holder[] {
    const holders = this.at(address);
    if (event?.frame === undefined || holders[0]?.local?.core !== event.core) return holders;
    const chain = this.frames.chainFrom(event.frame);
    const present = holders.filter(({ local }) => chain.some(({ caller }) => local?.calls.has(caller)));
    return present.length === 0 && this.communicates(event) ? holders : present;
  }

  private staticAt(address: number): Holder | undefined {
    for (const variable of this.debug.staticsAround(address)) {
      const holder = holderIn(variable, address, [variable.name, qualified(variable)]);
      if (holder) return holder;
    }
    return undefined;
  }

  private symbolAt(address: number): Holder | undefined {
    const symbol = symbolHolding(this.program.symbols, address);
    if (!symbol) return undefined;
    const names = [symbol.name.replace(LONG_TEMPLATE_ARGUMENTS, '<...>'), symbol.name];
    return { ...symbol, identity: symbol, names, type: this.typeByName(symbol) };
  }

  /** Compilers give no place for a common or a thread-local variable, whose copies are named as `depth@1`. */
  private typeByName({ name, address, size }: NamedRange): Type | undefined {
    const [own, core] = name.split('@');
    const object = objectHolding(this.program.objects, address, 1);
    if (object && core === undefined) return object.isStack ? UNKNOWN_TYPE : undefined;
    const namesakes = this.debug
      .staticsAround(object ? undefined : address)
      .filter((variable) => variable.name === own && variable.extents.length === 0 && variable.type.size === size);
    const isAgreed = namesakes.every(({ type }) => type.name === namesakes[0].type.name);
    return (isAgreed && namesakes[0]?.type) || UNKNOWN_TYPE;
  }

  private localsAt(core: number, address: number): Holder[] {
    this.locals ??= this.listLocals();
    this.ownStackAccesses ??= this.listOwnStackAccesses();
    const { locals } = this;
    const touching = this.ownStackAccesses.get(address) ?? [];
    const shared = touching.filter((event) => this.communicates(event));
    const telling = shared.length > 0 ? shared : touching;
    const inScope = telling
      .flatMap(({ frame }) => this.frames.chainFrom(frame))
      .flatMap((frame) => this.frames.localsIn(frame))
      .filter(({ extents }) => extents.some((extent) => holds(extent, address)))
      .flatMap((variable) => locals.get(keyOf(core, variable)) ?? []);
    const candidates =
      telling.length > 0 ? [...new Set(inScope)].sort((a, b) => a.rank - b.rank) : [...locals.values()];
    return candidates.flatMap((local) => {
      const { variable } = local;
      if (local.core !== core) return [];
      const names = [variable.name, qualified(variable)].flatMap((name) => [name, `${name}@${core}`]);
      const holder = holderIn(variable, address, names);
      return holder ? [{ ...holder, local }] : [];
    });
  }

  private listOwnStackAccesses(): Map<number, Event[]> {
    const accesses = new Map<number, Event[]>();
    for (const event of this.execution.events) {
      const object = objectHolding(this.program.objects, event.address, 1);
      if (!object?.isStack || object.owner !== event.core) continue;
      for (let byte = event.address; byte < event.address + event.bytes.length; byte++) {
        if (!accesses.has(byte)) accesses.set(byte, []);
        accesses.get(byte)?.push(event);
      }
    }
    return accesses;
  }

  private listLocals(): Map<string, Local> {
    const locals = new Map<string, Local>();
    for (const frame of this.frames.all) {
      for (const variable of this.frames.localsIn(frame)) {
        const key = keyOf(frame.core, variable);
        if (!locals.has(key)) locals.set(key, { core: frame.core, variable, rank: locals.size, calls: new Set() });
        locals.get(key)?.calls.add(frame.caller);
      }
    }
    return locals;
  }

  private communicates(event: Event): boolean {
    const { events } = this.execution;
    this.communicating ??= new Set(
      events.flatMap((each) =>
        [...new Set(each.sources)]
          .filter((source) => source >= 0 && events[source].core !== each.core)
          .flatMap((source) => [each, events[source]]),
      ),
    );
    return this.communicating.has(event);
  }
}
