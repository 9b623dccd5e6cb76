/** A change to a file, as a unified diff. */
import { createTwoFilesPatch, FILE_HEADERS_ONLY } from 'diff';

/** A unified diff that `patch -p0` applies. */
export function formatDiff(file: string, before: string, after: string): string {
  // `patch` ends a name at its first space, unless a tab follows it.
  const labels = file.includes(' ') ? ['before', 'after'] : [];
  return createTwoFilesPatch(file, file, before, after, labels[0], labels[1], {
    context: 3,
    headerOptions: FILE_HEADERS_ONLY,
  });
}
