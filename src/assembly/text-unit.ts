/** Presents an assembly file that has been laid out to the linker. */
import type { Constructor, Contents, Definition, Placement, Reference, Section, Unit } from '../program/unit.js';
import { symbolsIn } from '../text/expression.js';
import { InputError, inFragment } from '../text/input-error.js';
import { checkLimit } from '../text/limits.js';
import type { Builder } from './builder.js';
import { type Exports, TextContents } from './contents.js';
import type { DebugText } from './debug-sections.js';
import { describedContents } from './described-contents.js';
import { DEFAULT_PRIORITY } from './section-names.js';
import { TextSection } from './sections.js';
import { type Binding, isNumeric, type Symbols } from './symbols.js';
import { usesIn } from './uses.js';

/** Every Windows file has this note to the linker. */
const FEATURES = '@feat.00';

function sectionOf({ name, size, alignment, traits, hasInstructions }: TextSection): Section {
  const dataKind = traits.isThreadLocal ? 'thread-local' : traits.isReadOnly ? 'constant' : 'data';
  return { name, size, alignment, kind: traits.isCode || hasInstructions ? 'code' : dataKind };
}

export class TextUnit implements Unit, Exports {
  readonly form = 'text';
  readonly sections: readonly Section[];
  readonly definitions: readonly Definition[];
  readonly references: readonly Reference[];
  readonly constructors: readonly Constructor[];
  readonly targetWithLse2: string | undefined;
  readonly symbols: Symbols;
  readonly exported: ReadonlyMap<TextSection, Section>;
  readonly groupedLists = new Map<Section, string>();
  readonly hasDebugInformation: boolean;
  private readonly debug: DebugText;
  private readonly hasUnderscores: boolean;
  /** The names that are used and not defined, and whether only through `.weakref`. */
  private readonly missing = new Map<string, boolean>();

  constructor(
    readonly name: string,
    builder: Builder,
  ) {
    const loaded = [...builder.sections.values()].filter(({ traits }) => !traits.isUnloaded);
    this.symbols = builder.symbols;
    this.debug = builder.debug;
    this.hasDebugInformation = builder.debug.sections.has('.debug_info');
    this.hasUnderscores = builder.format === 'mach-o';
    this.exported = new Map(loaded.map((section) => [section, sectionOf(section)]));
    this.sections = [...this.exported.values()];
    this.targetWithLse2 = builder.targets.withLse2();
    this.definitions = [...this.listDefinitions(), ...this.nameGroupedLists()];
    this.findMissing();
    this.references = [...this.missing.keys()].map((name) => ({
      name: this.linkName(name),
      isWeak: this.isWeakReference(name),
    }));
    this.constructors = builder.namesSections
      ? loaded.flatMap((section) => this.constructorsIn(section))
      : this.constructorsByName();
  }

  linkName(name: string): string {
    const isPrefixed = this.hasUnderscores && /^_./.test(name) && !this.symbols.bindings.has(name.slice(1));
    return isPrefixed ? name.slice(1) : name;
  }

  isWeakReference(name: string): boolean {
    return this.symbols.attributes.get(name)?.visibility === 'weak' || this.missing.get(name) === true;
  }

  private bindingOf({ name, here, expression }: Binding): Definition['binding'] {
    if (name === FEATURES) return 'local';
    const visibility = this.symbols.attributes.get(name)?.visibility ?? 'local';
    return visibility === 'global' && !expression && here.fragment.section.traits.isShared ? 'weak' : visibility;
  }

  isReplaceable(binding: Binding): boolean {
    if (this.bindingOf(binding) === 'local') return false;
    return binding.expression === undefined || (this.bindingOf(binding) === 'weak' && this.isPlace(binding));
  }

  private isPlace(binding: Binding): boolean {
    return this.symbols.valueOfBinding(binding)?.base instanceof TextSection;
  }

  private definitionOf(binding: Binding): Definition | undefined {
    const { symbols } = this;
    const { name } = binding;
    const { size, isIndirect } = symbols.attributes.get(name) ?? {};
    const value = symbols.valueOfBinding(binding);
    const section = value?.base instanceof TextSection ? this.exported.get(value.base) : undefined;
    const offset = Number(value?.number);
    if ((value?.base && !section) || !Number.isSafeInteger(offset)) {
      if (this.bindingOf(binding) === 'local' || !value?.base) return undefined;
      throw new InputError(`${name} is global, but stands for something that this file does not hold`, 'make it local');
    }
    const bytes = size ? Math.max(Number(symbols.constant(size.expression, size) ?? 0n), 0) : 0;
    return { name, section, offset, size: bytes, binding: this.bindingOf(binding), ...(isIndirect && { isIndirect }) };
  }

  private listDefinitions(): Definition[] {
    const last = [...this.symbols.bindings].filter(([name]) => !isNumeric(name)).map(([, all]) => all[all.length - 1]);
    const found = last.map((binding) => inFragment(binding.position, () => this.definitionOf(binding)));
    const labels = found.filter((definition, index) => definition && last[index].expression === undefined);
    // Data with no `.size` reaches to the next label.
    const ends = new Map<Section | undefined, number>();
    const sizes = new Map<Definition | undefined, number>();
    for (const label of (labels as Definition[]).sort((a, b) => a.offset - b.offset).reverse()) {
      const { section, offset } = label;
      if (section && section.kind !== 'code') sizes.set(label, (ends.get(section) ?? section.size) - offset);
      ends.set(section, offset);
    }
    return found.flatMap((definition) => {
      if (!definition) return [];
      const sized = { ...definition, size: definition.size || (sizes.get(definition) ?? 0) };
      const name = this.linkName(sized.name);
      return name === sized.name ? [sized] : [{ ...sized, name }, sized];
    });
  }

  /** The constructor of an inline variable is in every file that uses it, and runs once. A weak name picks the copy. */
  private nameGroupedLists(): Definition[] {
    return [...this.exported].flatMap(([{ traits }, section]): Definition[] => {
      const { group, priority } = traits;
      if (group === undefined || priority === undefined) return [];
      if ((this.symbols.attributes.get(group)?.visibility ?? 'local') === 'local') return [];
      const name = `${section.name} of ${group}`;
      this.groupedLists.set(section, name);
      return [{ name, section, offset: 0, size: 0, binding: 'weak' }];
    });
  }

  private findMissing(): void {
    const { symbols, missing } = this;
    const followed = new Set<Binding>();
    const visit = (name: string, serial: number, isWeak: boolean, depth: number): void => {
      checkLimit('nesting', depth);
      const binding = symbols.find(name, serial);
      if (!binding && !/^(\d|\.$)/.test(name)) missing.set(name, isWeak && missing.get(name) !== false);
      if (binding?.expression === undefined || followed.has(binding)) return;
      followed.add(binding);
      if (symbols.placeOf(binding) || symbols.numberOf(binding) !== undefined) return;
      const isAlias = symbols.attributes.get(name)?.isWeakAlias ?? false;
      for (const inner of symbolsIn(binding.expression)) visit(inner, binding.serial, isAlias, depth + 1);
    };
    const pieces = [...this.exported.keys()].flatMap((section) => section.pieces);
    for (const { content, serial, source } of pieces.sort((a, b) => a.source.position.line - b.source.position.line))
      for (const { names } of usesIn(content))
        for (const name of names) inFragment(source.position, () => visit(name, serial, false, 0));
  }

  private constructorsIn(source: TextSection): Constructor[] {
    const { priority } = source.traits;
    if (priority === undefined || source.size === 0) return [];
    const section = this.exported.get(source) as Section;
    const { position } = source.pieces[0].source;
    checkLimit('instructions', source.size / 8, position);
    if (source.size % 8 !== 0)
      throw new InputError(`${source.name} does not hold whole pointers`, 'use .xword', position);
    const all = Array.from({ length: source.size / 8 }, (_, index) => ({ section, offset: 8 * index, priority }));
    return source.name.startsWith('.ctors') ? all.reverse() : all;
  }

  /** Compiler Explorer filters out the list of constructors, but C++ compilers give them names that tell. */
  private constructorsByName(): Constructor[] {
    return this.definitions.flatMap(({ name, section, offset }) => {
      const found = /^_GLOBAL__(?:sub_)?I_(?:(\d{5,6})(?:_|$))?/.exec(name);
      return found && section
        ? [{ section, offset, priority: Number(found[1] ?? DEFAULT_PRIORITY), isDirect: true }]
        : [];
    });
  }

  place(placement: Placement): Contents {
    const contents = new TextContents(this, placement);
    return this.hasDebugInformation ? describedContents(contents, this.sections, this.debug, placement) : contents;
  }
}
