/** Carries out the labels, instructions and directives of an assembly file, once its macros are expanded. */
import { parseRegister } from '../isa/registers.js';
import { symbolsIn } from '../text/expression.js';
import { InputError } from '../text/input-error.js';
import { didYouMean } from '../text/nearest.js';
import { argumentsOf, splitArguments, stringText, symbolName } from './arguments.js';
import type { Builder, Cursor } from './builder.js';
import { DATA_DIRECTIVES } from './data-directives.js';
import { LiteralPools } from './literal-pools.js';
import { traitsOf } from './section-names.js';
import { headAndRest, type SourceLine } from './source.js';
import { assign, SYMBOL_DIRECTIVES } from './symbol-directives.js';

/** These tell debuggers, unwinders, listings and linkers things that change no instruction and no datum. */
const WITHOUT_EFFECT =
  /^\.(cfi_\w+|seh_(?!handlerdata)\w+|cv_\w+|hidden|protected|internal|ident|addrsig(_sym)?|extern|variant_pcs|aeabi_\w+|(eabi|gnu)_attribute|(end)?func|tlsdesc(call|add|ldr)|(no)?list|title|sbttl|psize|eject|print|warning|loc_\w+|stab[sdn]|cg_profile|build_version|\w+_version_min|subsections_via_symbols|loh|(end_)?data_region|no_dead_strip|alt_entry|linker_option)$/;
/** The parts of a COFF symbol's description. */
const DESCRIPTION = /^\.(def|scl|type|endef)$/;
const APPLE_SECTIONS = new Map([
  ['.const', '__TEXT,__const'],
  ['.cstring', '__TEXT,__cstring'],
  ['.literal4', '__TEXT,__literal4'],
  ['.literal8', '__TEXT,__literal8'],
  ['.literal16', '__TEXT,__literal16'],
  ['.const_data', '__DATA,__const'],
  ['.static_data', '__DATA,__static_data'],
  ['.mod_init_func', '__DATA,__mod_init_func'],
]);
const USUAL_NAMES = new Map([
  ['__TEXT,__text', '.text'],
  ['__DATA,__data', '.data'],
]);
const ASSIGNMENT = /^("[^"]*"|[\w.$\x80-\uffff]+)\s*(==?)\s*(.*)$/;
const ALIAS = /^([\w.$]+)\s+\.req\s+(.*)$/;
const RELATIVE =
  /^((?:bl?|bc?\.\w+)\s+|(?:cbn?z|adr|ldr|ldrsw)\s+\w+\s*,\s*|tbn?z\s[^,]*,[^,]*,\s*)#?([-\w.$(][^@:]*)$/i;
const LAST_SUBSECTION = 8192;

export const isRegister = (word: string): boolean =>
  parseRegister(word) !== undefined || /^([bhsdqvz]([12]?\d|3[01])|p(\d|1[0-5]))(\.\d*[bhsdq])?$/i.test(word);

export class Statements {
  private readonly stack: (readonly [current: Cursor, previous: Cursor])[] = [];
  private readonly aliases = new Map<string, string>();
  private readonly pools: LiteralPools;

  constructor(private readonly builder: Builder) {
    this.pools = new LiteralPools(builder);
  }

  run(line: SourceLine): void {
    const { builder } = this;
    const { text } = line;
    builder.position = line.position;
    builder.statement = line.isExpanded ? undefined : text;
    const assignment = ASSIGNMENT.exec(text);
    const alias = ALIAS.exec(text);
    if (line.kind === 'label') builder.label(text);
    else if (assignment) {
      const isLazy = assignment[2] === '==';
      assign(builder, symbolName(assignment[1]), assignment[3], isLazy, isLazy);
    } else if (alias) this.alias(alias[1], alias[2]);
    else if (text.startsWith('.')) this.directive(...headAndRest(line));
    else this.instruction(text);
  }

  finish(): void {
    this.pools.flushAll();
  }

  /** GNU as defines the name as written, in upper case and in lower case, and keeps a name's first meaning. */
  private alias(name: string, target: string): void {
    const register = this.aliases.get(target) ?? target;
    if (!isRegister(register)) throw new InputError(`${target} is not a register`, 'write name .req x0');
    for (const spelling of [name, name.toUpperCase(), name.toLowerCase()]) {
      const earlier = isRegister(spelling) ? spelling : this.aliases.get(spelling);
      const [before, after] = [earlier ?? '', register].map((word) => parseRegister(word) ?? word.toLowerCase());
      if (earlier !== undefined && JSON.stringify(before) !== JSON.stringify(after))
        throw new InputError(`${spelling} already names a register`, `put .unreq ${spelling} first, or rename it`);
      this.aliases.set(spelling, register);
    }
  }

  private withRegisters(text: string): string {
    const [mnemonic] = /^\S*/.exec(text) as RegExpExecArray;
    // The last operand of these is a label, a condition or an option, even if a register has the same name.
    const endsInWord = /^(bl?|bc?\.\w+|[ct]bn?z|adrp?|cs(el|inc|inv|neg|etm?)|cin[cv]|cneg|ccm[pn]|d[ms]b)$/i.test(
      mnemonic,
    );
    const end = endsInWord ? Math.max(text.lastIndexOf(','), mnemonic.length) : text.length;
    const operands = text
      .slice(mnemonic.length, end)
      .replace(
        /(?<=(?:^|[,[{]|\{[^}]{0,80}-)\s{0,80})\w+(?=\s*(?:$|[,\]}[]|\.\d*[bhsdq]\b|-[^,]{0,80}\}))/gi,
        (word) => this.aliases.get(word) ?? word,
      );
    return mnemonic + operands + text.slice(end);
  }

  /** A constant in the place of a label is an offset from the instruction. */
  private withOffset(text: string): string {
    const [, before, target] = RELATIVE.exec(text) ?? [];
    if (!target || /^(-?\d+|0x[\da-f]+)$/i.test(target)) return text;
    const { symbols } = this.builder;
    const isKnown = symbolsIn(target).every((name) => name === '.' || symbols.find(name, symbols.serial));
    const offset = isKnown ? symbols.constant(target, this.builder.scope) : undefined;
    return offset === undefined ? text : `${before}#${offset}`;
  }

  private instruction(written: string): void {
    if (!/^[a-z_]/i.test(written)) throw new InputError(`expected an instruction, found "${written}"`);
    const text = this.withOffset(this.aliases.size === 0 ? written : this.withRegisters(written));
    this.builder.instruction({ kind: 'instruction', text }, text === written);
    this.pools.note(text);
  }

  private directive(head: string, rest: string): void {
    const { builder } = this;
    if (builder.format === 'coff' && DESCRIPTION.test(head)) return;
    if (head === '.reloc' && /^[^,]*,\s*(R_AARCH64|BFD_RELOC)_NONE\b/.test(rest)) return;
    const data = DATA_DIRECTIVES.get(head);
    const { isUnloaded } = builder.cursor.section.traits;
    if (isUnloaded && data) builder.keepIfDebug(head, rest);
    if (isUnloaded && (data || head === '.secrel32' || head === '.secidx' || head === '.rva')) return;
    const directive = data ?? SYMBOL_DIRECTIVES.get(head);
    if (directive) directive(builder, rest);
    else if (head === '.loc' || head === '.cv_loc') this.locate(rest.split(/\s+/).slice(head === '.loc' ? 0 : 1));
    else if (head === '.file' || head === '.cv_file') this.nameFile(rest, head === '.file');
    else if (head === '.ltorg' || head === '.pool') this.pools.flush();
    else if (head === '.unreq')
      for (const name of [rest, rest.toUpperCase(), rest.toLowerCase()]) this.aliases.delete(name);
    else if (head === '.error' || head === '.err' || head === '.abort')
      throw new InputError(`the file stops itself with ${head}${rest && `: ${rest}`}`, 'see the condition around it');
    else if (!WITHOUT_EFFECT.test(head) && !builder.targets.directive(head, rest) && !this.changeSection(head, rest)) {
      const known = [...DATA_DIRECTIVES.keys(), ...SYMBOL_DIRECTIVES.keys(), '.text', '.data', '.section', '.macro'];
      throw new InputError(
        `the directive ${head} is not supported here`,
        didYouMean(head, known) ?? 'assemble the file and give the object; docs/assembly.md lists the directives',
      );
    }
  }

  private locate([number, line, column]: string[]): void {
    const file = this.builder.debug.files.get(number);
    const place = { line: Number(line), ...(Number(column) > 0 && { column: Number(column) }) };
    this.builder.origin = file && place.line > 0 ? { file, ...place } : undefined;
  }

  private nameFile(rest: string, mayHaveFolder: boolean): void {
    const [first = '', second] = (rest.match(/"(?:[^"\\]|\\.)*"/g) ?? []).slice(0, 2).map(stringText);
    const hasFolder = mayHaveFolder && /^\S+\s+"(?:[^"\\]|\\.)*"\s*"/.test(rest);
    const path = !hasFolder ? first : /^(\/|\w:)/.test(second) || !first ? second : `${first}/${second}`;
    this.builder.debug.files.set(rest.split(/\s/)[0], path);
  }

  private subsection(text = ''): number {
    const number = Number(this.builder.number(text || '0'));
    if (number >= 0 && number <= LAST_SUBSECTION) return number;
    throw new InputError(`there is no subsection ${number}`, `they are numbered 0 to ${LAST_SUBSECTION}`);
  }

  private enter(name: string, subsection = 0, flags?: string, details: readonly string[] = []): void {
    const { builder } = this;
    const isGrouped = flags?.includes('G') || details.includes('unique') || builder.format === 'coff';
    const key = isGrouped ? [name, ...details.slice(1)].join(' ') : name;
    const section = builder.sectionNamed(name, traitsOf(name, flags, details.join(), builder.format), key);
    builder.switchTo({ section, subsection });
  }

  private section(rest: string, mayHaveSubsection: boolean): void {
    const [first, ...others] = argumentsOf(rest, 1, 9);
    if (this.builder.format === 'mach-o') {
      const name = `${first},${others[0] ?? ''}`;
      this.enter(USUAL_NAMES.get(name) ?? name, 0, undefined, others.slice(1));
      return;
    }
    const subsection = mayHaveSubsection && /^\d/.test(others[0]) ? this.subsection(others.shift()) : 0;
    const flags = others.length > 0 ? stringText(others[0]) : undefined;
    this.enter(first.replaceAll('"', ''), subsection, flags, others.slice(1));
  }

  private changeSection(head: string, rest: string): boolean {
    const { builder } = this;
    const apple = builder.format === 'mach-o' ? APPLE_SECTIONS.get(head) : undefined;
    if (head === '.pushsection') this.stack.push([builder.cursor, builder.previous]);
    if (head === '.section' || head === '.pushsection') this.section(rest, head === '.pushsection');
    else if (/^\.(text|data|bss|rodata)$/.test(head)) this.enter(head, this.subsection(splitArguments(rest)[0]));
    else if (apple) this.enter(apple);
    else if (head === '.seh_handlerdata') this.enter('.xdata');
    else if (head === '.subsection') builder.switchTo({ ...builder.cursor, subsection: this.subsection(rest) });
    else if (head === '.previous') builder.switchTo(builder.previous);
    else if (head === '.popsection')
      [builder.cursor, builder.previous] = this.stack.pop() ?? [builder.cursor, builder.previous];
    else return false;
    return true;
  }
}
