/** What fits under `ulimit -v`. V8 aborts the whole process if it cannot reserve memory. */
import { readFileSync } from 'node:fs';
import { InputError } from '../../src/text/input-error.js';

const MB = 2 ** 20;
/** Left to itself, V8 reserves 512 MB for each thread's code. */
export const THREAD_LIMITS = { codeRangeSizeMb: 64 };
/** Measured with Node 20: about 110 MB for the search's own heap, and the rest for JavaScript's. */
const SEARCH_BYTES = 200 * MB;
/** Besides that, a thread has its code, its stack, and the C library's arenas for it and for V8's helpers. */
const THREAD_BYTES = SEARCH_BYTES + 300 * MB;
/** For the threads to grow into. */
const SPARE_BYTES = 400 * MB;

/** Only Linux says, and only there is the limit enforced. */
function numberIn(file: string, pattern: RegExp): number | undefined {
  try {
    const digits = pattern.exec(readFileSync(file, 'latin1'))?.[1];
    return digits === undefined ? undefined : Number(digits);
  } catch {
    return undefined;
  }
}

function bytesLeft(): number {
  const limit = numberIn('/proc/self/limits', /^Max address space +(\d+)/m);
  if (limit === undefined) return Infinity;
  return limit - (numberIn('/proc/self/status', /^VmSize:\s+(\d+) kB/m) ?? 0) * 1024;
}

export const roomForThreads = (): number => Math.max(0, Math.floor((bytesLeft() - SPARE_BYTES) / THREAD_BYTES));

export function requireRoomToSearch(): void {
  const missing = SEARCH_BYTES - bytesLeft();
  if (missing > 0)
    throw new InputError(
      'ulimit -v leaves too little address space for a search',
      `raise it by at least ${Math.ceil(missing / MB)} MB; little of that is ever used`,
    );
}
