/**
 * Maps each byte of memory to its cell. A page of the map is made when a byte in it is first touched, so memory that is
 * never touched costs nothing. Going back clears a page's entries, and keeps the page.
 */
import { ADDRESS_LIMIT } from '../program/layout.js';
import { InputError } from '../text/input-error.js';
import type { CellHandle } from './handles.js';
import { FIRST_RECORD, NONE, reserve, setWord, words } from './heap.js';

const PAGE_BITS = 8;
const PAGE_SIZE = 1 << PAGE_BITS;

/** Where each page is in the heap. Those that have not been made share the one at 0, which stays empty. */
const pageStarts = reserve(ADDRESS_LIMIT / PAGE_SIZE);
const madePages: number[] = [];

export function clearPages(): void {
  for (const page of madePages) pageStarts[page] = 0;
  madePages.length = 0;
}

export const cellAt = (address: number): CellHandle =>
  words[pageStarts[address >> PAGE_BITS] + (address & (PAGE_SIZE - 1))] as CellHandle;

/** The cells that have a byte from `start` up to `end`. */
export function cellsIn(start: number, end: number): CellHandle[] {
  const cells: CellHandle[] = [];
  for (let address = start; address < end; address++) {
    if (pageStarts[address >> PAGE_BITS] === 0) address |= PAGE_SIZE - 1;
    else if (cellAt(address) !== NONE && cellAt(address) !== cells.at(-1)) cells.push(cellAt(address));
  }
  return cells;
}

export function mapByte(address: number, cell: CellHandle): void {
  const page = address >> PAGE_BITS;
  if (pageStarts[page] === 0) {
    const start = madePages.push(page) * PAGE_SIZE;
    if (start >= FIRST_RECORD)
      throw new InputError('this program touches too much memory', 'make its arrays and its loops smaller');
    words.fill(0, start, start + PAGE_SIZE);
    pageStarts[page] = start;
  }
  setWord(pageStarts[page] + (address & (PAGE_SIZE - 1)), cell);
}

export const arePagesNearlyUsed = (): boolean => madePages.length * PAGE_SIZE > FIRST_RECORD * 0.875;
