/** Replaces instructions in a source, and leaves every other character as it was. */

import type { Subject } from '../harness/subject.js';
import { columnOf } from '../litmus/compile.js';
import { quoteMarksOf } from '../litmus/message.js';
import { bareText } from '../litmus/parse.js';
import { Scanner } from '../litmus/scanner.js';
import { normalise } from '../text/decode.js';
import type { Position } from '../text/input-error.js';

/** For each statement that changes, the instructions that take its place. */
export type Edits = ReadonlyMap<number, readonly string[]>;

interface Splice {
  readonly line: number;
  readonly column: number;
  readonly length: number;
  readonly text: string;
}

/** Where a file lines its operands up with spaces, an instruction that goes into it is lined up too. */
function alignerFor(source: string): (instruction: string) => string {
  const width = /^[ \t]+([a-z]+ {2,})[wx]\d/im.exec(source)?.[1].length;
  if (width === undefined) return (instruction) => instruction;
  return (instruction) => instruction.replace(/^(\S+) +/, (_, mnemonic: string) => `${mnemonic} `.padEnd(width));
}

function inAssembly(
  line: string,
  { line: number, column }: Position,
  length: number,
  instructions: readonly string[],
  newline: string,
): Splice[] {
  const indent = line.slice(0, column - 1).replace(/[^\t]/g, ' ');
  return [{ line: number, column, length, text: instructions.join(newline + indent) }];
}

/** An instruction's place in a litmus test. */
interface Cell {
  readonly core: number;
  readonly cores: number;
  /** Where it starts, and its text as one line. */
  readonly position: Position;
  readonly text: string;
}

/** Writes `instruction` where the cell's own starts, and takes out any further lines of that. */
function replaceInCell(bare: Scanner, written: string, { position, text }: Cell, instruction: string): Splice[] {
  if (instruction === text) return [];
  const start = bare.offsetAt(position);
  const [own] = bare.text.slice(start).split(/[|;]/, 1);
  return [...own.matchAll(/\S(.*\S)?/g)].map(({ 0: piece, index }): Splice => {
    if (index > 0) return { ...bare.positionAt(start + index), length: piece.length, text: '' };
    const padding = /^ *(?= [|;])/.exec(written.slice(position.column - 1 + piece.length))?.[0].length ?? 0;
    const length = piece.length + padding;
    return { ...position, length, text: instruction.padEnd(length) };
  });
}

/** A new row for each instruction, below the cell's row, aligned with it and quoted as it is. */
function rowsBelow(
  bare: Scanner,
  written: string,
  { core, cores, position }: Cell,
  instructions: readonly string[],
  newline: string,
): Splice {
  const marks = quoteMarksOf(normalise(written));
  const line = bare.text.split('\n')[position.line - 1];
  const cells = line.slice(marks.length).replace(/;\s*$/, '').split('|');
  const isOneRow = cells.length === cores && /^[^;]*;\s*$/.test(line);
  const rows = instructions.map((instruction) => {
    const blanks = isOneRow ? cells.map((cell) => cell.replace(/[^\t]/g, ' ')) : Array<string>(cores).fill(' ');
    const indent = isOneRow ? (/^\s*/.exec(cells[core]) as RegExpExecArray)[0] : ' ';
    blanks[core] = `${indent}${instruction} `.padEnd(blanks[core].length);
    return `${newline}${marks}${blanks.join('|')};`;
  });
  // After the row's comment, unless that goes on to the next line.
  const endsWithLine = isOneRow && !opensComment(written.slice(line.lastIndexOf(';')));
  const end = endsWithLine
    ? { line: position.line, column: line.length + 1 }
    : bare.positionAt(bare.text.indexOf(';', bare.offsetAt(position)) + 1);
  return { ...end, length: 0, text: rows.join('') };
}

function opensComment(text: string): boolean {
  return new Scanner(text).blankComments() !== undefined;
}

export function applyEdits({ source, program, litmus }: Subject, edits: Edits): string {
  // Lines at the even indexes, and their ends at the odd ones.
  const parts = source.text.split(/(\r\n?|\n)/);
  const newline = parts[1] ?? '\n';
  const bare = litmus && new Scanner(bareText(source.text));
  const align = alignerFor(source.text);
  const splices = [...edits].flatMap(([statement, instructions]) => {
    const { position, text } = program.statements.at(statement);
    if (!position) return [];
    const written = parts[position.line * 2 - 2];
    if (!bare) return inAssembly(written, position, text.length, instructions.map(align), newline);
    const cell = { core: columnOf(program, statement), cores: program.cores.length, position, text };
    const [first = '', ...more] = instructions;
    return [rowsBelow(bare, written, cell, more, newline), ...replaceInCell(bare, written, cell, first)];
  });
  for (const { line, column, length, text } of splices.sort((a, b) => b.line - a.line || b.column - a.column)) {
    const index = line * 2 - 2;
    parts[index] = parts[index].slice(0, column - 1) + text + parts[index].slice(column - 1 + length);
    if (parts[index].trim() === '') parts.fill('', index, index + 2);
  }
  return parts.join('');
}
