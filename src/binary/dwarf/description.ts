/** What one file's debug information says of its code and its variables, in the terms of the source. */
import type { Activation, Extent, FrameState, Variable } from '../../program/debug.js';
import { isSystemHeader } from '../../program/system-headers.js';
import type { Origin } from '../../program/unit.js';
import { Attribute, Tag } from './codes.js';
import { type DebugSections, fetchedOnce, unlessCorrupt } from './cursor.js';
import { type Entry, Info } from './entries.js';
import { evaluate, type Surroundings } from './expressions.js';
import { expressionOf, rangesOf } from './lists.js';
import { Scopes } from './scopes.js';
import { Types } from './types.js';

/** The table of lines, which assembly text has as directives. */
export interface Lines {
  originAt(address: number): Origin | undefined;
  /** `program` is an offset in `.debug_line`. */
  fileName(program: number, file: number): string | undefined;
}

/** How far to look for an instruction with a line, in instructions and in the order of preference. */
const NEIGHBOURS = Array.from({ length: 32 }, (_, index) => (index % 2 === 0 ? 1 : -1) * ((index >> 1) + 1));
/** The bytes of units that are read only for their static variables. */
const MOST_SEARCHED = 2 ** 23;
const NO_FRAME = { registers: [], stackAtEntry: Number.NaN, frameBase: Number.NaN };

const isFunction = ({ tag }: Entry): boolean => tag === Tag.Function || tag === Tag.Inlined;

/** The entries that a variable is declared in, innermost first. */
function surroundingsOf(variable: Entry): Entry[] {
  const outer: Entry[] = [];
  for (let entry = variable.lineage.at(-1)?.parent; entry?.parent; entry = entry.parent) outer.push(entry);
  return outer;
}

/** gcc may split a function and inline the part again, as if the function called itself from its own head. */
function isPartOf(inlined: Entry, caller: Entry): boolean {
  const declared = (name: Attribute): number | undefined => caller.holderOf(name)?.number(name);
  return (
    inlined.lineage.at(-1) === caller.lineage.at(-1) &&
    inlined.number(Attribute.CallLine) === declared(Attribute.DeclarationLine)
  );
}

export class Description {
  private readonly info: Info;
  private readonly scopes: Scopes;
  private readonly types = new Types((entry) => this.isFromSystem(entry));
  private readonly origins = new Map<number, Origin | undefined>();
  private readonly systemEntries = new Map<Entry, boolean>();
  private allStatics: Variable[] | undefined;

  /** `placed` gives the address in the running program for one in the debug information, or NaN. */
  constructor(
    sections: DebugSections,
    private readonly lines: Lines,
    private readonly placed: (address: number) => number,
  ) {
    this.info = new Info(fetchedOnce(sections));
    this.scopes = new Scopes(this.info);
  }

  /** The nearest line outside the system's headers, if there is one. */
  originAt(address: number): Origin | undefined {
    if (!this.origins.has(address))
      this.origins.set(address, unlessCorrupt(() => this.usersOrigin(address)) ?? this.lines.originAt(address));
    return this.origins.get(address);
  }

  activationsAt(address: number, state: FrameState): Activation[] {
    return unlessCorrupt(() => this.readActivations(address, state)) ?? [];
  }

  /** One with no extents is only declared here, or is thread-local, or common. */
  statics(): readonly Variable[] {
    let searched = 0;
    this.allStatics ??= this.info.units.flatMap((unit) => {
      if (!unit.isRead) searched += unit.body.left;
      const entries = unit.isRead || searched <= MOST_SEARCHED ? [...unit.entries.values()] : [];
      return entries.flatMap(
        (entry) => (entry.tag === Tag.Variable && unlessCorrupt(() => this.asStatic(entry))) || [],
      );
    });
    return this.allStatics;
  }

  private fileOf(entry: Entry | undefined, name: Attribute): string | undefined {
    const [program, file] = [entry?.unit.summary.number(Attribute.LineProgram), entry?.number(name)];
    return program === undefined || file === undefined ? undefined : this.lines.fileName(program, file);
  }

  private isFromSystem(entry: Entry): boolean {
    if (!this.systemEntries.has(entry)) {
      const file = this.fileOf(entry.holderOf(Attribute.DeclarationFile), Attribute.DeclarationFile);
      this.systemEntries.set(entry, file !== undefined && isSystemHeader(file));
    }
    return this.systemEntries.get(entry) as boolean;
  }

  private callOf(inlined: Entry): Origin | undefined {
    const file = this.fileOf(inlined, Attribute.CallFile);
    const [line = 0, column] = [inlined.number(Attribute.CallLine), inlined.number(Attribute.CallColumn)];
    return file !== undefined && line > 0 ? { file, line, ...(column ? { column } : {}) } : undefined;
  }

  /** clang gives line 0 to an instruction that stands for several. A neighbour in the same function lends its own. */
  private lineIn(owner: Entry, address: number): Origin | undefined {
    const usersLineAt = (at: number): Origin | undefined => {
      const origin = this.scopes.at(at).find(isFunction) === owner ? this.lines.originAt(at) : undefined;
      return origin && !isSystemHeader(origin.file) ? origin : undefined;
    };
    const own = usersLineAt(address);
    if (own) return own;
    for (const distance of NEIGHBOURS) {
      const near = usersLineAt(address + 4 * distance);
      if (near) return { file: near.file, line: near.line };
    }
    return undefined;
  }

  private usersOrigin(address: number): Origin | undefined {
    const functions = this.scopes.at(address).filter(isFunction);
    const [nearest, ...inlinedAt] = functions.flatMap((entry, depth) => {
      if (this.isFromSystem(entry) || (depth > 0 && isPartOf(functions[depth - 1], entry))) return [];
      const origin = depth === 0 ? this.lineIn(entry, address) : this.callOf(functions[depth - 1]);
      return origin && !isSystemHeader(origin.file) ? [origin] : [];
    });
    return inlinedAt.length > 0 ? { ...nearest, inlinedAt } : nearest;
  }

  private variableOf(entry: Entry, around: Surroundings, address?: number): Variable | undefined {
    const { name } = entry;
    if (!name) return undefined;
    const type = this.types.of(entry.type);
    const pieces = evaluate(expressionOf(entry, Attribute.Location, address), entry.unit, around).filter(
      ({ number }) => !Number.isNaN(number),
    );
    const extents = pieces
      .filter(({ isValue }) => !isValue)
      .map(({ number, offset, size = type.size }): Extent => ({ address: number, offset, size }));
    const held = pieces.find(({ isValue, size }) => isValue && size === undefined);
    const owner = surroundingsOf(entry).find(isFunction)?.name;
    return { name, owner, type, extents, value: held?.number, register: held?.register };
  }

  private asStatic(entry: Entry): Variable | undefined {
    const outer = surroundingsOf(entry);
    const around = { ...NO_FRAME, placed: this.placed };
    if (outer.some(isFunction)) {
      const pieces = evaluate(expressionOf(entry, Attribute.Location), entry.unit, around);
      const isPlaced = pieces.some(({ isValue, number }) => !isValue && !Number.isNaN(number));
      return isPlaced ? this.variableOf(entry, around) : undefined;
    }
    // The library's constants are many, and are never in memory.
    const variable = entry.value(Attribute.Constant) ? undefined : this.variableOf(entry, around);
    const qualifiers = outer.flatMap(({ name }) => name ?? []).reverse();
    return variable && { ...variable, name: [...qualifiers, variable.name].join('::') };
  }

  private readActivations(address: number, state: FrameState): Activation[] {
    const scopes = this.scopes.at(address);
    const outermost = scopes.at(-1);
    if (!outermost) return [];
    const withoutBase = { ...NO_FRAME, ...state, placed: this.placed };
    const [base] = evaluate(expressionOf(outermost, Attribute.FrameBase, address), outermost.unit, withoutBase);
    const around = { ...withoutBase, frameBase: base?.number ?? Number.NaN };
    const activations: Activation[] = [];
    let variables: Variable[] = [];
    for (const scope of scopes) {
      for (const child of scope.children.filter(({ tag }) => tag === Tag.Variable || tag === Tag.Parameter)) {
        const variable = child.value(Attribute.Location) && this.variableOf(child, around, address);
        if (variable) variables.push(variable);
      }
      if (!isFunction(scope)) continue;
      const entry = scope === outermost ? this.placed(rangesOf(scope)[0].start) : undefined;
      activations.push({
        name: scope.name,
        entry,
        isSystem: this.isFromSystem(scope),
        parameters: this.parametersOf(scope),
        variables,
      });
      variables = [];
    }
    return activations;
  }

  /** An instance may list them in another order than the source. */
  private parametersOf(instance: Entry): Activation['parameters'] {
    const { children } = instance.reference(Attribute.AbstractOrigin) ?? instance;
    return children.filter(({ tag }) => tag === Tag.Parameter).map(({ type }) => this.types.of(type));
  }
}
