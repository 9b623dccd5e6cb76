/** Writes a plan into the user's text, and leaves every other character as it was. */
import { MemoryOrder, type Orders, spell } from './orders.js';
import type { Gap, Plan, SourceFile, WrittenSite } from './sites.js';
import { applySplices, type Splice } from './splices.js';
import type { SourceStatement } from './statements.js';

const insertion = (at: number, text: string): Splice => ({ start: at, end: at, text });

export const fenceText = ({ callee, prefix }: Gap, [order]: Orders): string => `${callee}(${spell(order, prefix)});`;

/** The changes within a call. One that leaves its orders out is made explicit. */
export function callSplices({ call, prefix, orders: before }: WrittenSite, orders: Orders): Splice[] {
  const { name, close, isMethod, orderArguments } = call;
  const spelt = orders.map((order) => spell(order, prefix));
  if (orderArguments.length > 0)
    return orderArguments.flatMap((tokens, index) => {
      const range = { start: tokens[0].start, end: tokens[tokens.length - 1].end };
      return orders[index] === before[index] ? [] : [{ ...range, text: spelt[index] }];
    });
  const last = call.arguments.at(-1)?.at(-1);
  const added = last ? insertion(last.end, `, ${spelt.join(', ')}`) : insertion(close.start, spelt.join(', '));
  return isMethod ? [added] : [insertion(name.end, '_explicit'), added];
}

class Rewriter {
  private readonly newline: string;

  /** With `keepsLines`, the result differs only in its white space, and all code stays on its line. */
  constructor(
    private readonly text: string,
    private readonly keepsLines: boolean,
  ) {
    this.newline = /\r\n?|\n/.exec(text)?.[0] ?? '\n';
  }

  private lineBefore(at: number): string {
    const start = Math.max(this.text.lastIndexOf('\n', at - 1), this.text.lastIndexOf('\r', at - 1)) + 1;
    return this.text.slice(start, at);
  }

  private lineAfter(at: number): string {
    return this.text.slice(at).split(/[\r\n]/, 1)[0];
  }

  /** What starts a new line in line with a statement, if that has its first line to itself. */
  private breakFor({ first }: SourceStatement): string {
    const indent = this.lineBefore(first.start);
    return this.keepsLines || indent.trim() !== '' ? ' ' : this.newline + indent;
  }

  private after(statement: SourceStatement, fence: string): Splice {
    const { end } = statement.last;
    const rest = this.lineAfter(end);
    const separator = this.breakFor(statement);
    const endsLine = separator !== ' ' && /^\s*(\/\/.*(?<!\\)|\/\*((?!\*\/).)*\*\/\s*)?$/.test(rest);
    return endsLine ? insertion(end + rest.length, separator + fence) : insertion(end, ` ${fence}`);
  }

  /** The fences on either side of one statement. The body of an `if` or a loop gets braces. */
  fenced(statement: SourceStatement, before: string | undefined, after: string | undefined): Splice[] {
    const { first, last, place } = statement;
    if (place === 'body')
      return [
        insertion(first.start, before ? `{ ${before} ` : '{ '),
        insertion(last.end, after ? ` ${after} }` : ' }'),
      ];
    return [
      ...(before ? [insertion(first.start, before + this.breakFor(statement))] : []),
      ...(after ? [this.after(statement, after)] : []),
    ];
  }

  removed({ first: { start }, last: { end }, place }: SourceStatement): Splice {
    const standIn = { block: '', body: '{}', labelled: ';' }[place];
    if (this.keepsLines) return { start, end, text: standIn + this.text.slice(start, end).replace(/[^\r\n]/g, '') };
    const [before, after] = [this.lineBefore(start), this.lineAfter(end)];
    if (standIn !== '') return { start, end, text: standIn };
    if (after.trim() !== '') return { start, end: end + after.length - after.trimStart().length, text: '' };
    if (before.trim() !== '') return { start: start - before.length + before.trimEnd().length, end, text: '' };
    const lineEnd = end + after.length;
    return { start: start - before.length, end: lineEnd + (this.text.startsWith('\r\n', lineEnd) ? 2 : 1), text: '' };
  }
}

export function rewrite(file: SourceFile, plan: Plan, keepsLines = false): string {
  const rewriter = new Rewriter(file.text, keepsLines);
  const splices: Splice[] = [];
  const fences = new Map<SourceStatement, Partial<Record<Gap['side'], string>>>();
  for (const [site, orders] of plan) {
    if (site.file !== file || site.kind === 'hidden') continue;
    if (site.kind === 'gap')
      fences.set(site.statement, { ...fences.get(site.statement), [site.side]: fenceText(site, orders) });
    else if (site.statement && orders[0] === MemoryOrder.Relaxed) splices.push(rewriter.removed(site.statement));
    else splices.push(...callSplices(site, orders));
  }
  // Where statements end together, the inner one's brace must close first.
  const innermostFirst = [...fences].sort(([a], [b]) => a.last.end - b.last.end || b.first.start - a.first.start);
  for (const [statement, { before, after }] of innermostFirst)
    splices.push(...rewriter.fenced(statement, before, after));
  return applySplices(file.text, splices);
}
