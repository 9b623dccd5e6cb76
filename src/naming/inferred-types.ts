/** Types the memory that nothing declares, which is the heap and the harness's, by the pointers that lead to it. */
import { type Member, type Type, UNKNOWN_TYPE } from '../program/debug.js';
import type { Event, Execution, Frame } from '../program/execution.js';
import { readBytes } from '../program/layout.js';
import { isUsers } from '../program/places.js';
import type { Program } from '../program/program.js';
import type { Frames } from './frames.js';
import type { Holder, Holders } from './holders.js';
import { areSame, enclosuresOf, pathIn, reachOf } from './paths.js';

/** A pointer to the start of a holder. */
interface Clue {
  readonly target: Type;
  /** It is not likely to point to just the first member of something larger, so what follows may be more of the same. */
  readonly isToWhole: boolean;
}

/** Each round follows the pointers in what the last one typed. */
const MOST_ROUNDS = 16;
/** The harness passes the lock and the node. */
const HARNESS_ARGUMENTS = 2;

/** A loop's earlier turns seldom tell anything that following the pointers of its later ones does not. */
const MOST_TURNS = 200;

function latestTurns(frames: readonly Frame[]): Frame[] {
  const turns = new Map<number, number>();
  const isAmongLatest = ({ statement }: Frame): boolean => {
    const later = turns.get(statement) ?? 0;
    turns.set(statement, later + 1);
    return later < MOST_TURNS;
  };
  return frames.toReversed().filter(isAmongLatest).reverse();
}

const startsWith = (outer: Type, inner: Type): boolean =>
  enclosuresOf(outer, 0).some(({ type }) => areSame(type, inner));

/** The members of a struct that point to others like it. */
const linksOf = (type: Type): readonly Member[] =>
  type.kind === 'struct'
    ? type.members.filter(({ type: own }) => own.kind === 'pointer' && areSame(own.target(), type))
    : [];

/** The type that explains all the clues, if one does. Any pointer may be cast to one to a number. */
function outermostOf(clues: readonly Clue[]): Type | undefined {
  const targets = clues.map(({ target }) => target);
  const aggregates = targets.filter((target) => 'members' in target);
  const telling = aggregates.length > 0 ? aggregates : targets;
  return telling.find((outer) => telling.every((inner) => startsWith(outer, inner)));
}

export class InferredTypes {
  private readonly clues = new Map<object, Clue[]>();
  /** The types of the pointers to later elements, if the holder is an array of them. */
  private readonly elements = new Map<object, Type[]>();
  private readonly types = new Map<object, Type>();
  private readonly accesses = new Map<object, Event[]>();

  constructor(
    private readonly program: Program,
    { events }: Execution,
    private readonly frames: Frames,
    private readonly holders: Holders,
  ) {
    for (const event of events) {
      const [holder] = holders.at(event.address);
      if (!holder || holder.type) continue;
      if (!this.accesses.has(holder.identity)) this.accesses.set(holder.identity, []);
      this.accesses.get(holder.identity)?.push(event);
    }
    for (const frame of latestTurns(frames.all)) this.readFrame(frame);
    for (let round = 0; round < MOST_ROUNDS; round++) {
      const news = events.filter((event) => this.readEvent(event));
      if (news.length === 0) break;
    }
  }

  of(holder: Holder): Type {
    if (holder.type) return holder.type;
    if (!this.types.has(holder.identity)) this.types.set(holder.identity, this.infer(holder));
    return this.types.get(holder.identity) as Type;
  }

  private infer({ identity, address, size }: Holder): Type {
    const clues = this.clues.get(identity) ?? [];
    const type = outermostOf(clues);
    if (!type) return UNKNOWN_TYPE;
    const accesses = this.accesses.get(identity) ?? [];
    const goesBeyond = accesses.some((event) => event.address - address >= reachOf(type));
    if (!goesBeyond || !this.mayBeArray(identity, type)) return type;
    const array: Type = { kind: 'array', element: type, size: size - (size % type.size) };
    const fits = (event: Event): boolean => {
      const { steps, scalars } = pathIn(array, event.address - address, event.bytes.length);
      return scalars.length > 0 || (steps !== '' && 'members' in type);
    };
    return accesses.every(fits) ? array : type;
  }

  /** A list's links often open a larger struct, which must not be taken for more links. */
  private mayBeArray(identity: object, element: Type): boolean {
    const links = linksOf(element);
    if (links.length === 0 || !('members' in element))
      return this.clues.get(identity)?.some(({ target, isToWhole }) => isToWhole && areSame(target, element)) === true;
    const hasLater = this.elements.get(identity)?.some((type) => areSame(type, element)) === true;
    return hasLater && links.length < element.members.length;
  }

  /** Whether it is news. Bytes say nothing of what is kept in them. */
  private note(value: number, clue: Clue): boolean {
    const [holder] = this.holders.at(value);
    const { target } = clue;
    const isTelling = target.kind !== 'unknown' && target.size > ('members' in target ? 0 : 1);
    if (!holder || holder.type || !isTelling || target.size > holder.size) return false;
    const { identity, address } = holder;
    const isNews =
      value === address
        ? this.noteStart(identity, clue)
        : (value - address) % target.size === 0 && this.noteElement(identity, target);
    if (isNews) this.types.delete(identity);
    return isNews;
  }

  private noteStart(identity: object, clue: Clue): boolean {
    const clues = this.clues.get(identity) ?? [];
    if (clues.some(({ target, isToWhole }) => areSame(target, clue.target) && (isToWhole || !clue.isToWhole)))
      return false;
    this.clues.set(identity, [...clues, clue]);
    return true;
  }

  private noteElement(identity: object, element: Type): boolean {
    const elements = this.elements.get(identity) ?? [];
    if (elements.some((type) => areSame(type, element))) return false;
    this.elements.set(identity, [...elements, element]);
    return true;
  }

  private readFrame(frame: Frame): void {
    const { frames, program } = this;
    const activations = frames.activationsIn(frame);
    const called = activations.at(-1);
    for (const activation of activations) {
      const isToWhole = activation === called && !activation.isSystem;
      for (const { variable, type, value } of frames.pointersIn(frame, activation))
        this.note(value, { target: type.target(), isToWhole: isToWhole && !variable.name.startsWith('_') });
    }
    // The parameters that the harness passes may be dead by the first access.
    const caller = frames.at(frame.caller);
    const call = caller && program.statements.at(caller.statement);
    if (!caller || !call || caller.caller !== undefined || isUsers(call) || call.author === 'library') return;
    if (called?.entry !== Number(call.operations.at(-1)?.immediate)) return;
    for (const [index, type] of called.parameters.slice(0, HARNESS_ARGUMENTS).entries())
      if (type.kind === 'pointer') this.note(caller.registers[index], { target: type.target(), isToWhole: true });
  }

  private readEvent({ address, bytes }: Event): boolean {
    const holders = this.holders.at(address);
    if (holders.length !== 1) return false;
    const { scalars } = pathIn(this.of(holders[0]), address - holders[0].address, bytes.length);
    const news = scalars.filter(({ type, offset, size }) => {
      if (type.kind !== 'pointer') return false;
      const value = Number(readBytes(bytes, offset, size, this.program.bigEndian));
      return this.note(value, { target: type.target(), isToWhole: true });
    });
    return news.length > 0;
  }
}
