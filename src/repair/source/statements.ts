/** Finds the statements of C and C++ functions, so that a fence can go between them. */
import { closerOf, isOpener, type Token } from './tokens.js';

export interface SourceStatement {
  readonly first: Token;
  readonly last: Token;
  /** Where it stands. Another statement can join a `body` only within new braces, and a `labelled` one cannot go. */
  readonly place: 'block' | 'body' | 'labelled';
  /** The last line of its own text, as against that of the statements within it. */
  readonly headEnd: number;
  /** Nothing may follow it: it jumps, or it gives a statement expression its value. */
  readonly isLast: boolean;
  /** It ends in a macro's body. If the macro is a statement by itself, that is really the next statement. */
  readonly mayEndSooner: boolean;
  readonly parent: SourceStatement | undefined;
}

type Draft = { -readonly [Field in keyof SourceStatement]: SourceStatement[Field] };

const JUMPS = new Set(['return', 'break', 'continue', 'goto', 'throw', 'co_return']);
const TYPE_WORDS = new Set(['struct', 'union', 'class', 'enum', 'namespace']);
const AFTER_PARAMETERS = new Set([')', ']', 'const', 'noexcept', 'override', 'final', 'mutable', 'volatile', '}']);
/** Keeps the recursion within the stack. What lies deeper gets no fence. */
const DEEPEST = 200;

class StatementReader {
  readonly statements: SourceStatement[] = [];
  private depth = 0;

  constructor(private readonly tokens: readonly Token[]) {}

  private textAt(index: number): string {
    return this.tokens[index]?.text ?? '';
  }

  private afterBrackets(index: number): number {
    return isOpener(this.tokens[index]) ? closerOf(this.tokens, index) + 1 : index;
  }

  /** As against the braces of a type, a namespace or an initialiser. */
  private opensCode(open: number): boolean {
    if (this.textAt(open - 1) === '(') return true;
    const head: string[] = [];
    for (let index = open - 1; index >= 0 && !/^[;{}]$/.test(this.textAt(index)); index--)
      head.unshift(this.textAt(index));
    const beforeLastBracket = head.slice(0, Math.max(0, head.lastIndexOf('('))).join(' ');
    const isAttribute = /__attribute__ \( \w+$|__attribute__ \($|alignas$/.test(beforeLastBracket);
    if (isAttribute && head.some((word) => TYPE_WORDS.has(word))) return false;
    const hasReturnType = head.includes('->') && head.includes(')');
    const hasStatements = this.tokens.slice(open, closerOf(this.tokens, open)).some(({ text }) => text === ';');
    return hasStatements && (hasReturnType || AFTER_PARAMETERS.has(this.textAt(open - 1)));
  }

  /** Reads the functions, lambdas and statement expressions in what is not itself a list of statements. */
  readBodiesIn(from: number, to: number, parent?: SourceStatement): void {
    for (let index = from; index < to; index++)
      if (this.textAt(index) === '{' && this.opensCode(index)) index = this.block(index, parent) - 1;
  }

  /** This and the methods below return the index after what they have read. */
  private block(open: number, parent: SourceStatement | undefined): number {
    const close = closerOf(this.tokens, open);
    const valueEnd = this.textAt(open - 1) === '(' ? close : undefined;
    for (let index = open + 1; index < close; ) index = this.statement(index, close, 'block', parent, valueEnd);
    return close + 1;
  }

  private afterLabels(start: number, limit: number): number {
    let index = start;
    while (index < limit && (this.textAt(index) === 'case' || this.textAt(index + 1) === ':')) {
      while (index < limit && this.textAt(index) !== ':') index++;
      index++;
    }
    return index;
  }

  /** Such as `[[likely]]`. */
  private afterAttributes(start: number): number {
    let index = start;
    while (this.textAt(index) === '[' && this.textAt(index + 1) === '[') index = this.afterBrackets(index);
    return index;
  }

  private statement(
    from: number,
    limit: number,
    place: SourceStatement['place'],
    parent: SourceStatement | undefined,
    valueEnd?: number,
  ): number {
    const start = this.afterLabels(from, limit);
    if (start >= limit || this.depth > DEEPEST) return limit;
    const first = this.tokens[start];
    const own: Draft = {
      first,
      last: first,
      place,
      headEnd: first.line,
      isLast: JUMPS.has(first.text),
      mayEndSooner: false,
      parent,
    };
    if (start > from && place === 'block') own.place = 'labelled';
    this.depth++;
    const end = Math.min(this.contents(this.afterAttributes(start), limit, own), limit);
    this.depth--;
    own.last = this.tokens[end - 1];
    own.isLast ||= end === valueEnd;
    if (own.mayEndSooner && place === 'body') (parent as Draft).mayEndSooner = true;
    if (this.textAt(this.afterAttributes(start)) !== '{') this.statements.push(own);
    return end;
  }

  private contents(start: number, limit: number, own: Draft): number {
    const word = this.textAt(start);
    const body = (index: number): number => this.statement(index, limit, 'body', own);
    if (word === '{') return this.block(start, own.parent);
    if (word === 'do') return this.simple(body(start + 1), limit, own);
    if (word === 'try') {
      let end = body(start + 1);
      while (this.textAt(end) === 'catch') end = body(this.afterBrackets(end + 1));
      return end;
    }
    const open = start + (this.textAt(start + 1) === 'constexpr' ? 2 : 1);
    const headEnd = this.textAt(open) === '(' ? this.afterBrackets(open) : open;
    // A macro such as `for_each(node, list)` is followed by its body.
    const isMacroHead = headEnd > open && !JUMPS.has(word) && /^[{\w]/.test(this.textAt(headEnd));
    const isKeyword = ['if', 'for', 'while', 'switch'].includes(word);
    const isBareMacro = /^[A-Z_]\w*$/.test(word) && /^[{\w]/.test(this.textAt(start + 1));
    own.mayEndSooner = isBareMacro || (isMacroHead && !isKeyword);
    if (!isMacroHead && !isKeyword) return this.simple(start, limit, own);
    own.headEnd = this.tokens[headEnd - 1].line;
    const end = body(headEnd);
    return word === 'if' && this.textAt(end) === 'else' ? body(end + 1) : end;
  }

  private simple(start: number, limit: number, own: Draft): number {
    let end = start;
    while (end < limit && this.textAt(end) !== ';') end = Math.max(end + 1, this.afterBrackets(end));
    this.readBodiesIn(start, end, own);
    own.headEnd = this.tokens[Math.min(end, limit - 1)].line;
    return end + 1;
  }
}

/** Every statement but a block. */
export function statementsIn(tokens: readonly Token[]): SourceStatement[] {
  const reader = new StatementReader(tokens);
  reader.readBodiesIn(0, tokens.length);
  return reader.statements;
}
