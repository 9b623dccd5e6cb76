/** What a report needs of this machine: the lines of source files, their paths, and the terminal's width. */
import { statSync } from 'node:fs';
import { isAbsolute, relative } from 'node:path';
import type { SourceLookup, View } from '../../src/report/view.js';
import { readSource } from '../system/files.js';
import { terminalWidth } from '../system/terminal.js';

const sourceLines = new Map<string, readonly string[]>();

/** Only the source files that debugging information names. Nothing else is opened on an input's say-so. */
function linesOf(file: string): readonly string[] {
  try {
    const isSource = /\.([chsS]|cc|cpp|cxx|hh|hpp|rs|zig|go)$/.test(file);
    return isSource && statSync(file).isFile() ? readSource(file).text.split('\n') : [];
  } catch {
    return [];
  }
}

const lookUpSource: SourceLookup = (file, line) => {
  if (!sourceLines.has(file)) sourceLines.set(file, linesOf(file));
  return sourceLines.get(file)?.[line - 1];
};

/** The shorter way to a file from the working folder. */
function pathOf(file: string): string {
  const fromHere = relative('.', file);
  return isAbsolute(file) && file.length <= fromHere.length ? file : fromHere;
}

export function viewOf(file: string, { asm, full }: Pick<View, 'asm' | 'full'>): View {
  return { file, lookUp: lookUpSource, pathOf, width: terminalWidth(), asm, full };
}
