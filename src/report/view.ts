/** How a report is to be shown, and how a place in the program looks under that. */
import { isInText, type Place, userOrigin } from '../program/places.js';
import type { Origin } from '../program/unit.js';

/** The text of a line of a source file, if it can be had. */
export type SourceLookup = (file: string, line: number) => string | undefined;

export interface View {
  /** The path of the input, if that is one text whose lines the witness gives. */
  readonly file?: string;
  readonly lookUp?: SourceLookup;
  /** The path by which to show a file. */
  readonly pathOf?: (file: string) => string;
  /** 80 unless given. */
  readonly width?: number;
  /** Show each instruction, even where there is a line of source. */
  readonly asm?: boolean;
  /** Leave no step out. */
  readonly full?: boolean;
}

export interface Shown {
  /** `file:line` where there is one. */
  readonly place: string;
  /** What the user wrote there, and what else the view asks for. */
  readonly code: readonly string[];
}

const MOST_LINES_OF_STATEMENT = 5;

function isUnclosed(code: string): boolean {
  const bare = code.replace(/"(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])'|\/\*.*?\*\/|\/\/.*/g, '');
  return bare.split('(').length > bare.split(')').length;
}

/** A call may go on over several lines, and its memory order comes last. */
function statementAt({ file, line }: Origin, lookUp?: SourceLookup): string {
  const lines = [lookUp?.(file, line) ?? ''];
  while (lines.length < MOST_LINES_OF_STATEMENT && isUnclosed(lines.join('\n')))
    lines.push(lookUp?.(file, line + lines.length) ?? '');
  return lines.join(' ').replace(/\s+/g, ' ').trim();
}

export function show(access: Place & { readonly instruction: string }, view: View): Shown {
  const { line, place, instruction } = access;
  const { file, lookUp, pathOf = (path) => path, asm } = view;
  const origin = access.origin && userOrigin(access.origin);
  const source = origin ? statementAt(origin, lookUp) : '';
  if (isInText(access)) {
    const here = place ?? (file === undefined ? `line ${line}` : `${pathOf(file)}:${line}`);
    return { place: here, code: origin && source ? [instruction, `// ${source}`] : [instruction] };
  }
  if (origin) {
    const code = [source, asm ? `${place}: ${instruction}` : ''];
    return { place: `${pathOf(origin.file)}:${origin.line}`, code: code.filter(Boolean) };
  }
  return place === undefined ? { place: instruction, code: [] } : { place, code: [instruction] };
}
