/** Finds, among the calls that lead to an instruction, the lines that the user would call their own. */
import { isSystemHeader } from './system-headers.js';
import type { Origin } from './unit.js';

/** The folders and files in which projects wrap the atomic instructions. */
const OF_WRAPPERS =
  /^(v?atomics?([-_](ops|base|lse|ll_sc|long|instrumented|arch-fallback))?|cmpxchg|rwonce|ck_pr\w*)(\.\w+)?$/;

/** Only the part of its path that sets it apart from the outermost caller counts, since a project may have any name. */
function isWrapper({ file }: Origin, outermost: Origin): boolean {
  const [parts, others] = [file, outermost.file].map((path) => path.split(/[/\\]/));
  const apart = parts.findIndex((part, index) => part !== others[index]);
  return apart >= 0 && parts.slice(apart).some((part) => OF_WRAPPERS.test(part));
}

/** `origins` are of an instruction and of the calls that it is in. The result is innermost first, and empty only if they are. */
export function ownLines(origins: readonly Origin[]): Origin[] {
  const all = origins
    .flatMap((origin) => [origin, ...(origin.inlinedAt ?? [])])
    .map(({ file, line }) => ({ file, line }));
  const users = all.filter(({ file }) => !isSystemHeader(file));
  if (users.length === 0) return all.slice(0, 1);
  return users.slice(users.findIndex((origin) => !isWrapper(origin, users[users.length - 1])));
}
