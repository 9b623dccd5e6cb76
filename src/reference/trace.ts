/** What one core does, in terms of what its reads return. */
import type { Barrier, FaultType, Operation } from '../isa/operation.js';

/** What each read returns in one candidate execution, as its bytes in address order. */
export type Reading = (read: TracedAccess) => number[];

/** A register's value as a function of what the reads return. */
export interface Term {
  evaluate(reading: Reading): bigint;
  /** Its value, if the reads make no difference to it. */
  readonly fixed?: bigint;
  /** A fixed number that was added to make it: probably the object that it points into. */
  readonly near?: bigint;
  /** The reads that it depends on through registers alone, and those with the ones that it depends on by a pick. */
  readonly dependencies: readonly TracedAccess[];
  readonly picks: readonly TracedAccess[];
}

/** Something that a core does. Effects of one instruction have the same `instance`. */
interface Effect {
  readonly core: number;
  readonly statement: number;
  readonly instance: number;
}

export interface TracedAccess extends Effect {
  readonly kind: 'read' | 'write';
  readonly operation: Operation;
  readonly address: number;
  readonly size: number;
  readonly addressTerm: Term;
  /** For a write: its bytes, and the registers that they come from. */
  readonly bytes?: (reading: Reading) => number[];
  readonly data: readonly Term[];
  /** For an atomic's write: the terms whose values go into it without a register, and those that decide if it happens. */
  readonly computedFrom: readonly Term[];
  readonly decidedBy: readonly Term[];
  /** For the write of an atomic or an exclusive, its read. */
  readonly read?: TracedAccess;
}

export interface TracedBarrier extends Effect {
  readonly kind: 'barrier';
  readonly barrier: Barrier;
}

export interface TracedBranch extends Effect {
  readonly kind: 'branch';
  readonly condition: Term;
}

export type Traced = TracedAccess | TracedBarrier | TracedBranch;

/** One way through a core's code. It is part of an execution only if the reads bear out its `guesses`. */
export interface Trace {
  readonly effects: readonly Traced[];
  readonly guesses: readonly ((reading: Reading) => boolean)[];
  readonly registers: ReadonlyMap<number, Term>;
  readonly end:
    | { readonly kind: 'finished' | 'cut' }
    /** `type` is a function because a computed address decides it. */
    | {
        readonly kind: 'fault';
        readonly statement: number;
        readonly type: (reading: Reading) => FaultType;
        readonly address?: Term;
      };
}

export function isAccess(effect: Traced): effect is TracedAccess {
  return effect.kind === 'read' || effect.kind === 'write';
}

const NO_READS: readonly TracedAccess[] = [];

function unionOf(inputs: readonly Term[], through: 'dependencies' | 'picks'): readonly TracedAccess[] {
  let all = NO_READS;
  for (const input of inputs) {
    const reads = input[through];
    if (reads.length > 0) all = all.length === 0 ? reads : [...new Set([...all, ...reads])];
  }
  return all;
}

export function fixedTerm(value: bigint, ...inputs: Term[]): Term {
  const [dependencies, picks] = [unionOf(inputs, 'dependencies'), unionOf(inputs, 'picks')];
  return { evaluate: () => value, dependencies, picks, fixed: value };
}

/** A term can be an input of many others. Without this, each instruction could double the work of evaluating one. */
function oncePerReading(evaluate: Term['evaluate']): Term['evaluate'] {
  let latest: Reading | undefined;
  let value = 0n;
  return (reading) => {
    if (reading !== latest) value = evaluate(reading);
    latest = reading;
    return value;
  };
}

export function derived(evaluate: Term['evaluate'], ...inputs: Term[]): Term {
  const [dependencies, picks] = [unionOf(inputs, 'dependencies'), unionOf(inputs, 'picks')];
  return { evaluate: oncePerReading(evaluate), dependencies, picks };
}

/** `term`, as chosen by `conditions`. */
export function picked(term: Term, ...conditions: Term[]): Term {
  return { ...term, picks: derived(term.evaluate, term, ...conditions).picks };
}
