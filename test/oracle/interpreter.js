/** The moves of a program under sequential consistency. A state is an array of numbers, with a slot for each name. */
import { instructionsOf } from './instructions.js';
import { HEAP, namedIn } from './statements.js';

const OPERATORS = {
  '+': (a, b) => a + b,
  '*': Math.imul,
  '&': (a, b) => a & b,
  '==': (a, b) => a === b,
  '!=': (a, b) => a !== b,
  '<': (a, b) => a < b,
  '>=': (a, b) => a >= b,
};

/** No other thread can tell when these run, so they join the move before them. */
const PRIVATE = new Set(['set', 'jump', 'jumpUnless', 'tick', 'yield', 'delay']);
const OF_EACH_THREAD = ['place', 'isStarted', 'isJoined', 'isAsleep', 'spuriousWakes'];

const slotsFor = (names, first) => Object.fromEntries([...new Set(names)].map((name, index) => [name, first + index]));

export class Interpreter {
  /** `spuriousWakes` is how often each thread may wake from a condition variable for no reason. */
  constructor(program, spuriousWakes) {
    this.spuriousWakes = spuriousWakes;
    this.shared = slotsFor([...namedIn(program, 'cell'), ...namedIn(program, 'mutex'), 'isFreed'], 0);
    let size = Object.keys(this.shared).length;
    this.threads = program.threads.map((routine) => {
      const code = instructionsOf(program.routines[routine]);
      const own = slotsFor([...OF_EACH_THREAD, 'value', ...code.flatMap(({ to }) => to ?? [])], size);
      size += Object.keys(own).length;
      return { code, own };
    });
    this.start = new Array(size).fill(0);
    this.start[this.threads[0].own.isStarted] = 1;
  }

  valueOf(state, cell) {
    return state[this.shared[cell]];
  }

  /** Threads go on after main returns. */
  isFinal(state) {
    return this.threads.every((thread) => hasEnded(state, thread));
  }

  /** Each move has the next `state`, and perhaps `isSpurious`; or a `failure`; or `exits`. */
  movesFrom(state) {
    const moves = [];
    for (const thread of this.threads) {
      if (!state[thread.own.isStarted] || hasEnded(state, thread)) continue;
      for (const move of this.step(state.slice(), thread)) {
        if (move.state) this.runPrivately(move.state, thread);
        moves.push(move);
      }
    }
    return moves;
  }

  /** It stops at the end of a turn, since a loop may have nothing else to stop at. */
  runPrivately(state, thread) {
    const nextOp = () => thread.code[state[thread.own.place]]?.op;
    while (PRIVATE.has(nextOp())) this.step(state, thread);
    if (nextOp() === 'repeat') this.step(state, thread);
  }

  /** Runs one instruction, changing `state`. A thread that is blocked has no move. */
  step(state, { code, own }) {
    const instruction = code[state[own.place]++];
    const { op, to, target } = instruction;
    const value = instruction.value === undefined ? undefined : evaluate(instruction.value, state, own);
    const giving = (result, next = state) => {
      if (to) next[own[to]] = result;
      return [{ state: next }];
    };
    if (instruction.cell === HEAP && state[this.shared.isFreed]) return [{ failure: 'use after free' }];
    if (instruction.cell) return giving(access(instruction, value, state, this.shared[instruction.cell], own));
    const mutex = this.shared[instruction.mutex];
    const other = this.threads[instruction.thread];
    switch (op) {
      case 'set':
        return giving(value);
      case 'choose':
        return [...giving(0, state.slice()), ...giving(1)];
      case 'jump':
      case 'repeat':
      case 'jumpUnless':
        if (!value) state[own.place] = target;
        break;
      case 'assert':
        if (!value) return [{ failure: 'assertion' }];
        break;
      case 'lock':
        if (state[mutex]) return [];
        state[mutex] = 1;
        break;
      case 'tryLock': {
        const wasFree = 1 - state[mutex];
        state[mutex] = 1;
        return giving(wasFree);
      }
      case 'unlock':
        state[mutex] = 0;
        break;
      case 'enqueue':
        state[mutex] = 0;
        state[own.isAsleep] = 1;
        break;
      case 'sleep':
        return state[own.isAsleep] ? this.wakeSpuriously(state, own) : [{ state }];
      case 'signal':
        return this.wakeOne(state);
      case 'broadcast':
        for (const thread of this.threads) state[thread.own.isAsleep] = 0;
        break;
      case 'create':
        state[other.own.isStarted] = 1;
        break;
      case 'join':
        if (state[other.own.isJoined]) return [{ failure: 'double join' }];
        if (!hasEnded(state, other)) return [];
        state[other.own.isJoined] = 1;
        break;
      case 'free':
        if (state[this.shared.isFreed]) return [{ failure: 'double free' }];
        state[this.shared.isFreed] = 1;
        break;
      case 'exit':
        return [{ exits: true }];
      default:
        if (!PRIVATE.has(op)) throw new Error(`no meaning for ${op}`);
    }
    return [{ state }];
  }

  wakeSpuriously(state, own) {
    if (state[own.spuriousWakes] >= this.spuriousWakes) return [];
    if (this.spuriousWakes < Infinity) state[own.spuriousWakes]++;
    state[own.isAsleep] = 0;
    return [{ state, isSpurious: true }];
  }

  wakeOne(state) {
    const sleepers = this.threads.filter(({ own }) => state[own.isAsleep]);
    return sleepers.length === 0 ? [{ state }] : sleepers.map(({ own }) => ({ state: state.with(own.isAsleep, 0) }));
  }
}

const hasEnded = (state, { code, own }) => state[own.isStarted] === 1 && state[own.place] === code.length;

function evaluate(value, state, own) {
  if (typeof value === 'number') return value >>> 0;
  if (typeof value === 'string') return state[own[value]];
  const [operator, left, right] = value;
  return OPERATORS[operator](evaluate(left, state, own), evaluate(right, state, own)) >>> 0;
}

/** Performs an access to the cell in `slot`, and gives its result. */
function access({ op, expected }, value, state, slot, own) {
  const old = state[slot];
  if (op === 'cas') {
    const matches = old === state[own[expected]];
    state[matches ? slot : own[expected]] = matches ? value : old;
    return Number(matches);
  }
  if (op !== 'load') state[slot] = op === 'add' ? (old + value) >>> 0 : value;
  return old;
}
