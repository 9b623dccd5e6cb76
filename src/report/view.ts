/** How a report is to be shown, and how a place in the program looks under that. */
import { isInText, linesOf, type Place } from '../program/places.js';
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

const MOST_LINES_OF_STATEMENT = 8;

function isUnclosed(code: string): boolean {
  const bare = code.replace(/"(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])'|\/\*.*?\*\/|\/\/.*/g, '');
  return bare.split('(').length > bare.split(')').length;
}

/** A call may go on over several lines, and its memory order comes last. */
function statementAt({ file, line }: Origin, lookUp?: SourceLookup): string {
  let text = lookUp?.(file, line) ?? '';
  for (let more = 1; isUnclosed(text); more++) {
    const next = more < MOST_LINES_OF_STATEMENT ? lookUp?.(file, line + more) : undefined;
    // What is joined on must not seem to be part of a comment.
    text = `${text.replace(/\/\/[^"]*$|\\\s*$/, '')} ${next ?? '...'}`;
    if (next === undefined) break;
  }
  return text.replace(/\s+/g, ' ').trim();
}

const pathTo = ({ file, line }: Origin, { pathOf }: View): string => `${pathOf?.(file) ?? file}:${line}`;

/** The calls that lead to a place, each with its statement. */
export function showCallers(where: Place, view: View): Shown[] {
  const callers = isInText(where) ? [] : linesOf(where).slice(1);
  return callers.map((call) => ({ place: pathTo(call, view), code: [statementAt(call, view.lookUp)].filter(Boolean) }));
}

export function show(access: Place & { readonly instruction: string; readonly routine?: string }, view: View): Shown {
  const { line, place, instruction } = access;
  const { file, lookUp, asm } = view;
  const [origin] = linesOf(access);
  const source = origin ? statementAt(origin, lookUp) : '';
  if (isInText(access)) {
    const here = place ?? (file === undefined || line === undefined ? `line ${line}` : pathTo({ file, line }, view));
    return { place: here, code: origin && source ? [instruction, `// ${source}`] : [instruction] };
  }
  if (origin) {
    const code = [source, asm ? `${place}: ${instruction}` : ''];
    return { place: pathTo(origin, view), code: code.filter(Boolean) };
  }
  if (place !== undefined) return { place, code: [instruction] };
  return { place: access.routine === undefined ? instruction : 'the runtime', code: [] };
}
