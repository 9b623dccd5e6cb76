/** Tells what an input is, by its name where that says, and otherwise by its content. */
import { extname } from 'node:path';
import { needsPreprocessor } from '../../src/assembly/read.js';
import { languageOf, looksLikeC, withoutComments } from '../../src/harness/language.js';

/** The last three are the names that compilers have for them. */
export type TextKind = 'litmus' | 'assembly' | 'assembler-with-cpp' | 'c' | 'c++';

const CPP_EXTENSIONS = ['.C', '.cc', '.cpp', '.cxx', '.c++', '.ii', '.H', '.hh', '.hpp', '.hxx', '.h++'];
const CPP_WORDS =
  /\b(namespace|template\s*<|class\s+\w+\s*[:{]|std::|constexpr\b|(public|private):)|#\s*include\s*<\w+>/;

export const isHeader = (path: string): boolean => /^\.h(h|pp|xx|\+\+)?$/i.test(extname(path));

/** A header for both languages guards its C++. */
function dialectOf(code: string): TextKind {
  return CPP_WORDS.test(code) && !code.includes('__cplusplus') ? 'c++' : 'c';
}

export function kindOf(path: string, text: string, hasFlags: boolean): TextKind {
  const extension = extname(path);
  if (/^\.litmus$/i.test(extension)) return 'litmus';
  if (CPP_EXTENSIONS.includes(extension)) return 'c++';
  if (extension === '.c' || extension === '.i') return 'c';
  if (extension === '.h') return dialectOf(withoutComments(text));
  const isNamedAssembly = /^\.(s|sx|asm)$/i.test(extension);
  if (!isNamedAssembly && languageOf(text) === 'litmus') return 'litmus';
  if (!isNamedAssembly && looksLikeC(text)) return dialectOf(withoutComments(text));
  return needsPreprocessor(text) || (hasFlags && extension === '.S') ? 'assembler-with-cpp' : 'assembly';
}
