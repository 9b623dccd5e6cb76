/** Tells the headers of compilers and of standard libraries from the user's files. */

const SYSTEM_FOLDERS = [
  /(^|\/)usr\/(local\/)?include\//,
  /\/include\/c\+\+\//,
  /\/lib(32|64)?\/(gcc(-cross)?\/[^/]+|clang)\/[^/]+\/include(-fixed)?\//,
  /\/(aarch64|arm64)\w*-[\w-]*(linux|elf)[\w-]*\/(sys-)?include\//,
  /^\/rustc\/\w+\/library\//,
];

/** clang spells its folders as `/usr/bin/../lib/gcc/…/../../include`. */
function normalised(path: string): string {
  const parts: string[] = [];
  for (const part of path.split(/[/\\]/)) {
    if (part === '..' && parts.length > 0 && parts.at(-1) !== '..') parts.pop();
    else if (part !== '.') parts.push(part);
  }
  return parts.join('/');
}

export function isSystemHeader(path: string): boolean {
  const plain = normalised(path);
  return SYSTEM_FOLDERS.some((folder) => folder.test(plain));
}
