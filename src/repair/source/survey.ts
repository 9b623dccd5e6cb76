/** Finds the sites of one file, from its text and from what the preprocessor made of it. */
import { type AtomicCall, atomicCallsIn, isLiteralOrder, stemOf } from './calls.js';
import { orderOfExpression, textOf } from './constants.js';
import { type ExpandedCall, expandedCalls } from './hidden.js';
import { MemoryOrder, type Orders, readOrder } from './orders.js';
import { covers, type Gap, type HiddenSite, type Lines, type SourceFile, type WrittenSite } from './sites.js';
import { type SourceStatement, statementsIn } from './statements.js';
import { closerOf, type Token, tokensOf } from './tokens.js';
import { type Wrappers, wrappedCalls } from './wrappers.js';

/** The regions that some expansion has code from. */
export function activeTokens({ text }: SourceFile, expansions: readonly (readonly Token[])[]): Token[] {
  const lines = new Set(expansions.flatMap((tokens) => tokens.map(({ line }) => line)));
  const tokens = tokensOf(text);
  const regions = new Set(tokens.filter(({ line }) => lines.has(line)).map(({ region }) => region));
  return tokens.filter(({ region }) => regions.has(region));
}

function ordersOf({ operation, orderArguments }: AtomicCall): Orders {
  if (orderArguments.length === 0) return Array(operation === 'compare-exchange' ? 2 : 1).fill(MemoryOrder.SeqCst);
  return orderArguments.map((argument) => orderOfExpression(argument) ?? MemoryOrder.Relaxed);
}

export class Survey {
  readonly sites: readonly (WrittenSite | HiddenSite)[];
  private readonly statements: readonly SourceStatement[];
  private readonly expanded: readonly ExpandedCall[];
  private readonly assemblyLines = new Set<number>();
  private readonly gaps = new Map<string, Gap>();
  /** What comes before the name of the first order that the file spells out. */
  private readonly ownPrefix: string | undefined;

  constructor(
    readonly file: SourceFile,
    private readonly tokens: readonly Token[],
    expansions: readonly (readonly Token[])[],
    wrappers: Wrappers,
    /** The first line at which `atomic_thread_fence` has been declared. */
    private readonly fenceKnownFrom: number,
  ) {
    this.statements = file.isEditable ? statementsIn(tokens) : [];
    const calls = expansions.flatMap((expansion) => expandedCalls(file, expansion));
    this.expanded = [...new Map(calls.map((call) => [call.key, call])).values()];
    for (const expansion of expansions) this.noteAssembly(expansion);
    const direct = atomicCallsIn(tokens);
    this.ownPrefix = direct.map(({ orderArguments: [order = []] }) => readOrder(textOf(order))?.prefix).find(Boolean);
    const editable = direct.filter(({ orderArguments }) => orderArguments.every(isLiteralOrder));
    const written = [
      ...editable.filter((call) => this.isExpanded(call)).map((call) => this.writtenSite(call)),
      ...wrappedCalls(tokens, direct, this.expanded, wrappers).map(({ call, passesTo }) => ({
        ...this.writtenSite(call),
        passesTo,
      })),
    ].filter(() => file.isEditable);
    this.sites = [...written, ...this.hiddenSites(written)];
  }

  /** An empty `asm` is only a barrier for the compiler. */
  private noteAssembly(tokens: readonly Token[]): void {
    tokens.forEach(({ text, line }, index) => {
      if (!/^(__)?asm(__)?$/.test(text)) return;
      const open = [1, 2, 3].map((ahead) => index + ahead).find((at) => tokens[at]?.text === '(');
      if (open === undefined || !/\b(ld|st|cas|swp)/i.test(textOf(tokens.slice(open, closerOf(tokens, open))))) return;
      for (let each = line; each <= tokens[closerOf(tokens, open)].line; each++) this.assemblyLines.add(each);
    });
  }

  /** A project may have an `atomic_load` of its own, which is not the standard's. */
  private isExpanded(call: AtomicCall): boolean {
    const { line, lastLine } = this.linesOf(call);
    return this.expanded.some(({ operation, name }) => {
      return operation === call.operation && line <= name.line && name.line <= lastLine;
    });
  }

  /** The compiler puts all of a macro's code on its first line, so a call within `assert` has its statement's lines. */
  private linesOf({ name, close }: AtomicCall): Lines {
    const around = this.statements.find(({ first, last }) => first.start <= name.start && close.end <= last.end);
    const hasOwnLine = this.expanded.some((call) => call.name.line === name.line);
    return { file: this.file, line: hasOwnLine ? name.line : (around?.first ?? name).line, lastLine: close.line };
  }

  private prefixOf({ name, orderArguments: [order = []] }: AtomicCall): string {
    const standard = this.file.isCpp && !/^\s*#\s*include\s*<stdatomic/m.test(this.file.text) ? 'std::' : '';
    return readOrder(textOf(order))?.prefix ?? (name.text.startsWith('__') ? '__ATOMIC_' : `${standard}memory_order_`);
  }

  private writtenSite(call: AtomicCall): WrittenSite {
    const { name, close, operation } = call;
    const isWhole = ({ first, last }: SourceStatement): boolean =>
      /^((::)?std::)?$/.test(this.textBetween(first.start, name.start)) &&
      this.textBetween(close.end, last.end) === ';';
    const around = this.statements.find(({ first, last }) => first.start <= name.start && close.end <= last.end);
    return {
      kind: 'written',
      key: `${this.file.name}@${name.start}`,
      ...this.linesOf(call),
      operation,
      orders: ordersOf(call),
      call,
      statement: operation === 'fence' && around && isWhole(around) ? around : undefined,
      prefix: this.prefixOf(call),
    };
  }

  private textBetween(from: number, to: number): string {
    return textOf(this.tokens.filter(({ start, end }) => from <= start && end <= to));
  }

  /** The expanded calls that no written one accounts for. */
  private hiddenSites(written: readonly WrittenSite[]): HiddenSite[] {
    const unclaimed = new Set(written.filter(({ passesTo }) => !passesTo));
    return this.expanded.flatMap((call): HiddenSite[] => {
      const { key, operation, name, close, orderArguments } = call;
      const orders = ordersOf(call);
      const isSame = (site: WrittenSite): boolean =>
        site.operation === operation && covers(site, name.line) && site.orders[0] === orders[0];
      const claimant = [...unclaimed].find(isSame);
      if ((claimant && unclaimed.delete(claimant)) || orderArguments.length === 0) return [];
      const isKnown = orderArguments.every((argument) => orderOfExpression(argument) !== undefined);
      const isBuiltin = !orderArguments.some((argument) => textOf(argument).includes('memory_order'));
      const prefix = isBuiltin && isKnown ? '__ATOMIC_' : `${this.file.isCpp ? 'std::' : ''}memory_order_`;
      const lines = { file: this.file, line: name.line, lastLine: close.line };
      return [{ kind: 'hidden', key, ...lines, operation, orders, prefix, isKnown, title: this.titleOf(call) }];
    });
  }

  private titleOf(call: ExpandedCall): string {
    const nameOf = ({ operation, name }: ExpandedCall): string =>
      operation === 'read-modify-write' ? stemOf(name.text) : operation;
    const alike = this.expanded.filter((other) => nameOf(other) === nameOf(call) && other.name.line === call.name.line);
    return alike.length > 1 ? `${nameOf(call)} ${alike.indexOf(call) + 1} of ${alike.length}` : `the ${nameOf(call)}`;
  }

  hasAssemblyAt(line: number): boolean {
    return this.assemblyLines.has(line);
  }

  /** The statements whose own text is on a line. */
  statementsAt(line: number): SourceStatement[] {
    const isOnLine = ({ first, last, headEnd }: SourceStatement): boolean =>
      first.text === 'do' ? line === last.line : first.line <= line && line <= headEnd;
    return this.statements.filter(isOnLine);
  }

  /** The statements directly within another. */
  statementsWithin(outer: SourceStatement): SourceStatement[] {
    return this.statements.filter(({ parent }) => parent === outer);
  }

  /** Undefined if no fence can go there. */
  gapAt(statement: SourceStatement, side: Gap['side']): Gap | undefined {
    const { first, last, place, isLast, mayEndSooner } = statement;
    const mayBeBraced = first.region === last.region && !mayEndSooner;
    if ((side === 'after' && isLast) || (place === 'body' && !mayBeBraced)) return undefined;
    const key = `${this.file.name}@${first.start} ${side}`;
    const { line } = side === 'before' ? first : last;
    const prefix = this.fencePrefixAt(first.line);
    const callee = `${prefix === '__ATOMIC_' ? '__' : prefix.replace(/memory_order.*/, '')}atomic_thread_fence`;
    const common = { key, file: this.file, line, lastLine: line, orders: [MemoryOrder.Relaxed] };
    if (!this.gaps.has(key))
      this.gaps.set(key, { kind: 'gap', ...common, operation: 'fence', statement, side, callee, prefix });
    return this.gaps.get(key);
  }

  /** As the file writes its orders, if the standard's fence is declared by that line. The builtin needs no header. */
  private fencePrefixAt(line: number): string {
    const own = this.ownPrefix;
    if (own === '__ATOMIC_' || line < this.fenceKnownFrom) return '__ATOMIC_';
    return this.file.isCpp ? `std::memory_order${own?.endsWith('::') ? '::' : '_'}` : 'memory_order_';
  }
}
