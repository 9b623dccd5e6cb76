/** The way from the start of a variable to some of its bytes, as C writes it. */
import type { Aggregate, Member, Type } from '../program/debug.js';

/** A number or a pointer that an access covers wholly. */
export interface Scalar extends Pick<Member, 'type' | 'size' | 'bits'> {
  /** From the start of the access. */
  readonly offset: number;
}

export interface Path {
  /** Such as `.slot[1]`, or `.{head,tail}` for an access to both. */
  readonly steps: string;
  /** How many bytes into that the access starts. */
  readonly rest: number;
  /** Empty if the type does not account for the access. */
  readonly scalars: readonly Scalar[];
}

const MOST_LISTED = 4;

export const formatPath = ({ steps, rest }: Pick<Path, 'steps' | 'rest'>): string =>
  rest === 0 ? steps : `${steps}+${rest}`;

const plain = (offset: number): Path => ({ steps: '', rest: offset, scalars: [] });

/** A flexible array has no end. */
export const reachOf = (type: Type): number => {
  if (type.kind === 'array' && type.size === 0) return Number.POSITIVE_INFINITY;
  const last = type.kind === 'struct' ? type.members.at(-1) : undefined;
  return last && !last.bits ? Math.max(type.size, last.offset + reachOf(last.type)) : type.size;
};

/** A class may keep its own members in the padding at the end of its base. An array of no length only marks a place. */
function endOf({ members }: Aggregate, member: Member): number {
  const { name, offset, size, type, bits } = member;
  if (name === undefined && type.kind === 'struct' && type.members.length > 0)
    return offset + Math.max(...type.members.map((inner) => endOf(type, inner)));
  return offset + (member === members.at(-1) && !bits ? reachOf(type) : size);
}

/** The names that a member brings into its struct. */
function namesOf({ name, type }: Member): string[] {
  if (name !== undefined) return [name];
  return 'members' in type ? type.members.flatMap(namesOf) : [];
}

/** Undefined where the inside of the member is no business of the user's. */
function stepTo(outer: Aggregate, member: Member, inner: string): string | undefined {
  if (member.isHidden) return outer.members.length === 1 ? inner : undefined;
  if (member.name !== undefined) return `.${member.name}${inner}`;
  const first = /^\.(\w+)/.exec(inner)?.[1] ?? '';
  const isShadowed = outer.members.some((other) => other !== member && namesOf(other).includes(first));
  return isShadowed ? `.${member.type.name}::${inner.slice(1)}` : inner;
}

/** The path to as much of an access as lies in one member. */
function throughMember(outer: Aggregate, member: Member, offset: number, size: number): Path {
  const start = Math.max(offset, member.offset);
  const length = Math.min(offset + size, endOf(outer, member)) - start;
  const inner: Path = member.bits
    ? { steps: '', rest: 0, scalars: length === member.size ? [{ ...member, offset: 0 }] : [] }
    : pathIn(member.type, start - member.offset, length);
  const scalars = inner.scalars.map((scalar) => ({ ...scalar, offset: scalar.offset + start - offset }));
  const steps = stepTo(outer, member, inner.steps);
  return steps ? { steps, rest: inner.rest, scalars } : { ...plain(offset), scalars };
}

const listOf = (paths: readonly Path[], separator: string): string =>
  `.{${paths.map((path) => formatPath(path).replace(/^\./, '')).join(separator)}}`;

const areListable = (paths: readonly Path[]): boolean =>
  paths.length <= MOST_LISTED && paths.every(({ steps }) => steps.startsWith('.'));

function inStruct(type: Aggregate, offset: number, size: number): Path {
  const touched = type.members.filter((member) => member.offset < offset + size && endOf(type, member) > offset);
  const paths = touched.map((member) => throughMember(type, member, offset, size));
  if (paths.length === 1) return paths[0];
  if (paths.length === 0 || !areListable(paths)) return plain(offset);
  const isAccounted = paths.every(({ scalars }) => scalars.length > 0);
  return { steps: listOf(paths, ','), rest: 0, scalars: isAccounted ? paths.flatMap(({ scalars }) => scalars) : [] };
}

/** Nothing says which member is meant, but for the size of the access. */
function inUnion(type: Aggregate, offset: number, size: number): Path {
  if (type.members.length === 1) return inStruct(type, offset, size);
  if (type.members.some(({ isHidden }) => isHidden)) return plain(offset);
  const paths = type.members
    .filter((member) => member.offset + member.size >= offset + size || member.bits)
    .map((member) => throughMember(type, member, offset, size))
    .filter(({ scalars }) => scalars.length > 0);
  const exact = paths.filter(({ scalars }) => scalars.length === 1 && scalars[0].size === size);
  const likely = exact.length > 0 ? exact : paths;
  if (likely.length === 1) return likely[0];
  return likely.length > 0 && areListable(likely) ? { ...plain(0), steps: listOf(likely, '|') } : plain(offset);
}

function inArray(element: Type, offset: number, size: number): Path {
  if (element.size === 0) return plain(offset);
  const [first, within] = [Math.floor(offset / element.size), offset % element.size];
  if (within + size <= element.size) {
    const inner = pathIn(element, within, size);
    return { ...inner, steps: `[${first}]${inner.steps}` };
  }
  if (within !== 0 || size % element.size !== 0) return { ...plain(within), steps: `[${first}]` };
  const count = size / element.size;
  const ofOne = count <= MOST_LISTED ? pathIn(element, 0, element.size).scalars : [];
  const scalars = Array.from({ length: count }, (_, index) =>
    ofOne.map((scalar) => ({ ...scalar, offset: scalar.offset + index * element.size })),
  );
  return { steps: `[${first}..${first + count - 1}]`, rest: 0, scalars: scalars.flat() };
}

export function pathIn(type: Type, offset: number, size: number): Path {
  if (offset + size > reachOf(type)) return plain(offset);
  if (type.kind === 'struct') return inStruct(type, offset, size);
  if (type.kind === 'union') return inUnion(type, offset, size);
  if (type.kind === 'array') return inArray(type.element, offset, size);
  return size === type.size ? { steps: '', rest: 0, scalars: [{ type, offset: 0, size }] } : plain(offset);
}

/** Each file that uses a type describes it again. */
export const areSame = (a: Type, b: Type): boolean => a.kind === b.kind && a.size === b.size && a.name === b.name;

interface Enclosure extends Pick<Path, 'steps' | 'rest'> {
  readonly type: Type;
  /** The byte is its first. */
  readonly isStart: boolean;
}

/** The things that hold a byte, outermost first. */
export function enclosuresOf(type: Type, offset: number): Enclosure[] {
  const whole = { steps: '', rest: offset, type, isStart: offset === 0 };
  if (type.kind === 'array' && type.element.size > 0 && offset < reachOf(type)) {
    const index = Math.floor(offset / type.element.size);
    const inner = enclosuresOf(type.element, offset % type.element.size);
    return [whole, ...inner.map((each) => ({ ...each, steps: `[${index}]${each.steps}` }))];
  }
  if (type.kind !== 'struct') return [whole];
  const member = type.members.find((each) => !each.bits && each.offset <= offset && offset < endOf(type, each));
  if (!member) return [whole];
  const inner = enclosuresOf(member.type, offset - member.offset).map((each) => {
    const steps = stepTo(type, member, each.steps);
    return steps ? { ...each, steps } : { ...each, steps: '', rest: offset };
  });
  return [whole, ...inner];
}

/** A struct and its first member have one address, so the pointer's own type chooses between them. */
export function pathToTarget(type: Type, offset: number, target: Type): string {
  const enclosures = enclosuresOf(type, offset);
  const starting = enclosures.filter(({ isStart }) => isStart);
  const matching = starting.find((each) => areSame(each.type, target));
  if (matching ?? starting[0]) return formatPath(matching ?? starting[0]);
  // A pointer with a tag in its low bits is still one to the whole.
  return formatPath(enclosures.find((each) => areSame(each.type, target)) ?? enclosures[enclosures.length - 1]);
}
