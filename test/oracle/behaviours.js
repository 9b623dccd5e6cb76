/** Finds all that a program can do, by visiting every state. There is no reduction and no bound on loops. */
import { Interpreter } from './interpreter.js';
import { allIn } from './statements.js';

const MOST_STATES = 8000;

export const HANG = 'hang';

export const describeState = (cells, values) => cells.map((cell, index) => `${cell}=${values[index]}`).join(' ');

/** Whether each state leads to one of `ends`. `sources` lists the states with a move to each. */
function allLeadTo(ends, sources) {
  const leading = new Set(ends);
  for (const state of leading) for (const source of sources[state]) leading.add(source);
  return leading.size === sources.length;
}

/**
 * A hang is a reachable state from which no schedule ends the program or fails. So starvation is none, and nor is a
 * livelock that some schedule leaves. A spurious wake-up may lead to a hang, but is no way out of one.
 */
function explore(program, spuriousWakes) {
  const interpreter = new Interpreter(program, spuriousWakes);
  const [failures, finalStates] = [new Set(), new Set()];
  const [states, sources, ends] = [[interpreter.start], [[]], []];
  const numbers = new Map([[interpreter.start.join(), 0]]);
  const numberOf = (state) => {
    const key = state.join();
    if (!numbers.has(key)) {
      numbers.set(key, states.push(state) - 1);
      sources.push([]);
    }
    return numbers.get(key);
  };
  for (const [number, state] of states.entries()) {
    if (states.length > MOST_STATES) return undefined;
    const moves = interpreter.isFinal(state) ? [{ exits: true }] : interpreter.movesFrom(state);
    for (const move of moves) {
      if (move.state) {
        const next = numberOf(move.state);
        if (!move.isSpurious) sources[next].push(number);
        continue;
      }
      ends.push(number);
      const values = program.observed.map((cell) => interpreter.valueOf(state, cell));
      if (move.failure) failures.add(move.failure);
      else finalStates.add(describeState(program.observed, values));
    }
  }
  if (!allLeadTo(ends, sources)) failures.add(HANG);
  return { failures, finalStates };
}

/**
 * The `failures` and `finalStates` that heddle must find, and those that it may. They differ because it promises only
 * one spurious wake-up for each thread. Undefined if the program has too many states.
 */
export function behavioursOf(program) {
  const required = explore(program, 1);
  const sleeps = allIn(program.routines.flat()).some(({ op }) => op === 'wait');
  const allowed = required && sleeps ? explore(program, Infinity) : required;
  return allowed && { required, allowed };
}
