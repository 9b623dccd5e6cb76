/** Finds an installed C compiler that can target AArch64. */
import { readdirSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { InputError } from '../../src/text/input-error.js';

export const INSTALL =
  'install gcc-aarch64-linux-gnu or clang (apt install gcc-aarch64-linux-gnu), name a compiler with --cc, or give heddle the assembly or the object';

/** In order of preference. Distributions add a version to the name. */
const COMPILERS = [
  /^aarch64(-\w+)?-linux-(gnu|musl)-gcc(-\d+)?$/,
  /^clang(-\d+)?$/,
  /^aarch64(-none)?-elf-gcc$/,
  ...(process.arch === 'arm64' && process.platform === 'linux' ? [/^gcc$/] : []),
];

interface Program {
  readonly name: string;
  /** What to run. */
  readonly command: string;
}

function namesIn(folder: string): string[] {
  try {
    return readdirSync(folder).sort();
  } catch {
    return [];
  }
}

/** Windows does not tell case apart. */
function executablesIn(folder: string): Program[] {
  return namesIn(folder)
    .filter((name) => /\.exe$/i.test(name))
    .map((name) => ({ name: name.slice(0, -'.exe'.length).toLowerCase(), command: join(folder, name) }));
}

const preferred = (programs: readonly Program[], family: RegExp): string | undefined =>
  COMPILERS.flatMap((pattern) => programs.filter(({ name }) => pattern.test(name) && family.test(name)))[0]?.command;

export function installedCompiler({ PATH = '', ProgramFiles }: NodeJS.ProcessEnv, family: RegExp): string | undefined {
  // Windows allows quotes around a folder, and LLVM's installer leaves its own off PATH.
  const onPath = PATH.split(delimiter).map((folder) => folder.replace(/^"(.*)"$/, '$1'));
  const llvm = ProgramFiles ? [join(ProgramFiles, 'LLVM', 'bin')] : [];
  return (
    preferred(
      onPath.flatMap(namesIn).map((name) => ({ name, command: name })),
      family,
    ) ?? preferred([...onPath, ...llvm].flatMap(executablesIn), family)
  );
}

export function findCompiler(environment: NodeJS.ProcessEnv = process.env, family = /./): string {
  const compiler = installedCompiler(environment, family);
  if (!compiler) throw new InputError('this file needs an AArch64 compiler, and none is on PATH', INSTALL);
  return compiler;
}
