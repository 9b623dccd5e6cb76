/** Splits C and C++ into tokens, either as the user wrote it or as the preprocessor left it. */

export interface Token {
  readonly text: string;
  readonly start: number;
  readonly end: number;
  readonly line: number;
  /** How many `#if`, `#else` and like lines come before it. A region is compiled whole or not at all. */
  readonly region: number;
}

const BLOCK_COMMENT = String.raw`/\*[^]*?(?:\*/|$(?![^]))`;
const LINE_COMMENT = String.raw`//(?:\\\r?\n|[^\r\n])*`;
const QUOTED = String.raw`"(?:\\\r\n|\\[^]|[^"\\\r\n])*"|'(?:\\[^]|[^'\\\r\n])*'`;
const RAW_STRING = String.raw`(?:u8|[uUL])?R"(?<delimiter>[^\s()\\]{0,16})\([^]*?\)\k<delimiter>"`;
const DIRECTIVE = String.raw`#(?:\\\r?\n|${BLOCK_COMMENT}|${LINE_COMMENT}|${QUOTED}|[^\r\n])*`;
const NUMBER_OR_WORD = String.raw`\d(?:'?[\w.])*|[\w$\u00c0-\ufefe]+`;
const CODE = String.raw`${RAW_STRING}|${QUOTED}|${NUMBER_OR_WORD}|::|->|&&|\|\||[=!<>]=|[^\s\\]`;
const PIECE = new RegExp(`${BLOCK_COMMENT}|${LINE_COMMENT}|(?<directive>${DIRECTIVE})|(?<code>${CODE})`, 'g');
const CONDITIONAL = /^#\s*(if|el|endif)/;

/** Leaves out comments and directives. */
export function tokensOf(text: string, firstLine = 1, offset = 0): Token[] {
  const tokens: Token[] = [];
  const lineEnds = [...text.matchAll(/\r\n?|\n/g)].map(({ index }) => index);
  let [linesBefore, region] = [0, 0];
  for (const { index, groups } of text.matchAll(PIECE)) {
    const { directive, code } = groups as { directive?: string; code?: string };
    while (lineEnds[linesBefore] < index) linesBefore++;
    if (directive !== undefined && CONDITIONAL.test(directive)) region++;
    if (code === undefined) continue;
    const start = offset + index;
    tokens.push({ text: code, start, end: start + code.length, line: firstLine + linesBefore, region });
  }
  return tokens;
}

/** A run of the preprocessor's output that comes from one file. */
interface Passage {
  readonly file: string;
  readonly line: number;
  readonly start: number;
  readonly end: number;
  /** It opens a header that is not the system's. */
  readonly opensUsersHeader: boolean;
}

const LINE_MARKER = /^# (\d+) "((?:\\.|[^"\\\n])*)"([ \d]*)\r?\n/gm;

/** clang writes the bytes of a name outside ASCII in octal. */
function unescaped(name: string): string {
  const byteOf = (octal: string): number => Number.parseInt(octal, 8);
  return name.replace(/(?:\\[0-7]{3})+|\\(.)/g, (bytes, character?: string) => {
    return character ?? new TextDecoder().decode(Uint8Array.from(bytes.split('\\').slice(1), byteOf));
  });
}

export function passagesOf(expansion: string): Passage[] {
  const markers = [...expansion.matchAll(LINE_MARKER)];
  return markers.map(({ 0: marker, 1: line, 2: name, 3: flags, index }, order) => ({
    file: unescaped(name),
    line: Number(line),
    start: index + marker.length,
    end: markers[order + 1]?.index ?? expansion.length,
    opensUsersHeader: flags.trim() === '1' && !name.startsWith('<'),
  }));
}

/** The tokens of an expansion, by the file that `identify` says they are from. Other files' are left out. */
export function expandedTokens<File>(
  expansion: string,
  identify: (name: string) => File | undefined,
): Map<File, Token[]> {
  const tokens = new Map<File, Token[]>();
  for (const { file: name, line, start, end } of passagesOf(expansion)) {
    const file = identify(name);
    if (file === undefined) continue;
    const own = tokens.get(file) ?? [];
    for (const token of tokensOf(expansion.slice(start, end), line, start)) own.push(token);
    tokens.set(file, own);
  }
  return tokens;
}

const OPENERS = new Set(['(', '[', '{']);
const CLOSERS = new Set([')', ']', '}']);

export const isOpener = (token: Token | undefined): boolean => OPENERS.has(token?.text ?? '');

/** The index of the bracket that closes the one at `open`, or of the last token if none does. */
export function closerOf(tokens: readonly Token[], open: number): number {
  let depth = 0;
  for (let index = open; index < tokens.length; index++) {
    depth += Number(OPENERS.has(tokens[index].text)) - Number(CLOSERS.has(tokens[index].text));
    if (depth <= 0) return index;
  }
  return tokens.length - 1;
}

/** The arguments within the bracket at `open`. */
export function argumentsAt(tokens: readonly Token[], open: number): Token[][] {
  const close = closerOf(tokens, open);
  const found: Token[][] = [];
  let first = open + 1;
  for (let index = first; index <= close; index++) {
    if (index < close && isOpener(tokens[index])) index = closerOf(tokens, index);
    else if (index === close || tokens[index].text === ',') {
      if (index > first) found.push(tokens.slice(first, index));
      first = index + 1;
    }
  }
  return found;
}
