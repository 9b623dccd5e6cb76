/** Turns a search's outcomes into the sorted, distinct states of a herd7 log. */
import type { Column } from '../litmus/columns.js';
import type { Observer } from '../litmus/observer.js';
import type { Outcome } from '../program/outcome.js';

export interface State {
  /** As a log prints it: `0:X0=1; [x]=2;`. */
  readonly state: string;
  /** How many executions end in it. */
  readonly executions: number;
  /** The proposition of the test's condition is true of it. */
  readonly satisfies: boolean;
  /** Sequential consistency cannot give it. Present only where that was asked for. */
  readonly weak?: boolean;
}

interface Cell {
  readonly text: string;
  readonly keys: readonly (bigint | string)[];
  rank: number;
}

function compareCells(a: Cell, b: Cell): number {
  for (const [index, left] of a.keys.entries()) {
    const right = b.keys[index];
    if (typeof left !== typeof right) return typeof left === 'string' ? 1 : -1;
    if (left !== right) return left < right ? -1 : 1;
  }
  return 0;
}

/** Each outcome's cell in one column. A column has few distinct values, so each is formatted and ranked once. */
function cellsOf(observer: Observer, column: Column, outcomes: readonly Outcome[], hexadecimal: boolean): Cell[] {
  const distinct = new Map<number | string, Cell>();
  const { slots } = column;
  const cells = outcomes.map((outcome) => {
    const { words, unknown } = outcome;
    const isSmall = slots.length === 1 && words[slots[0] * 2 + 1] === 0 && !unknown;
    const key = isSmall
      ? words[slots[0] * 2]
      : `${slots.map((slot) => `${words[slot * 2]} ${words[slot * 2 + 1]}`)} ${unknown}`;
    let cell = distinct.get(key);
    if (!cell) {
      const { text, keys } = observer.cell(column, outcome, hexadecimal);
      cell = { text: `${column.name}=${text};`, keys, rank: 0 };
      distinct.set(key, cell);
    }
    return cell;
  });
  [...distinct.values()].sort(compareCells).forEach((cell, index, sorted) => {
    cell.rank = index > 0 && sorted[index - 1].text === cell.text ? sorted[index - 1].rank : index;
  });
  return cells;
}

export function statesOf(observer: Observer, all: readonly Outcome[], hexadecimal: boolean): State[] {
  const outcomes = all.filter(observer.passesFilter);
  const columns = observer.shown.map((column) => cellsOf(observer, column, outcomes, hexadecimal));
  const faults = outcomes.map((outcome) => observer.faultText(outcome));
  const compare = (a: number, b: number): number => {
    for (let column = 0; column < columns.length; column++) {
      const difference = columns[column][a].rank - columns[column][b].rank;
      if (difference !== 0) return difference;
    }
    return faults[a] === faults[b] ? 0 : faults[a] < faults[b] ? -1 : 1;
  };
  const states: { state: string; executions: number; satisfies: boolean }[] = [];
  const order = outcomes.map((_, index) => index).sort(compare);
  order.forEach((index, position) => {
    if (position > 0 && compare(order[position - 1], index) === 0) {
      states[states.length - 1].executions += outcomes[index].count;
      return;
    }
    const state = columns.map((cells) => cells[index].text).join(' ') + faults[index];
    states.push({ state, executions: outcomes[index].count, satisfies: observer.satisfies(outcomes[index]) });
  });
  return states;
}
