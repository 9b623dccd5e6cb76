/** The memory that the harness gives each core, and the registers that point to it. */
import { Register } from '../isa/registers.js';
import type { Image } from '../link/image.js';
import {
  allocate,
  allocateBlank,
  LARGEST_BLANK,
  LARGEST_STACK,
  type MemoryObject,
  type NamedRange,
} from '../program/layout.js';
import type { Core } from '../program/program.js';
import { ALLOCATION } from '../runtime/allocation.js';
import { CORE_NUMBER } from '../runtime/intrinsics.js';
import { checkLimit } from '../text/limits.js';
import { NODE } from './callers.js';
import { DEFAULTS, type VerifySettings } from './settings.js';

/** Where the thread registers point in a core's own block. Its thread-local variables follow TPIDR_EL0's place. */
const THREAD_BLOCK: readonly (readonly [register: Register, offset: number])[] = [
  [Register.UserStack, 0],
  [Register.KernelThreadPointer, 4096],
  [Register.HypervisorThreadPointer, 4608],
  [Register.ReadOnlyThreadPointer, 5120],
];
const THREAD_POINTER_OFFSET = 8192;
/** Bit 31 of MPIDR_EL1 is always set. */
const AFFINITY = 0x8000_0000;

/** Addresses have 31 bits, so only the first so many cores get a large arena. */
const ROOMY_CORES = 20;
const FIRST_ARENA = 240 * 2 ** 20;
const ROOMY_ARENA = 16 * 2 ** 20;

export interface Role extends Pick<Core, 'name' | 'entry' | 'stage' | 'thread'> {
  /** What it is told is its number. */
  readonly number: number;
  /** It is the main thread, or else the core that sets up for the others. */
  readonly isFirst?: boolean;
}

export class Quartermaster {
  private readonly threadLocal: Uint8Array;
  private readonly roomyCores: number;

  constructor(
    private readonly image: Image,
    private readonly settings: VerifySettings,
    private readonly defaultStackSize: number,
  ) {
    this.threadLocal = image.threadLocalPattern();
    this.roomyCores = settings.smallMemory || image.linker.map.hasHighSections ? 0 : ROOMY_CORES;
    checkLimit('objectBytes', this.threadLocal.length);
  }

  /** A thread gets the stack that it asks for, unless `--stack-size` gives more. */
  private stackSizeOf({ thread }: Pick<Role, 'thread'>, isFirst: boolean): number {
    const isMainThread = isFirst && this.defaultStackSize === DEFAULTS.stackSizeOfMain && this.roomyCores > 0;
    const usual = isMainThread ? LARGEST_STACK : this.defaultStackSize;
    const { stackSize: given } = this.settings;
    const size = thread?.stackSize ? Math.max(thread.stackSize, given ?? 0) : (given ?? usual);
    return Math.min(Math.ceil(size / 16) * 16, LARGEST_STACK);
  }

  /** The core that runs first is the likeliest to build something large. */
  private arenaSizeOf(owner: number, isFirst: boolean): number {
    const allocates = Object.keys(ALLOCATION).some((name) => this.image.linker.symbols.supplied.has(name));
    if (!allocates || owner >= this.roomyCores) return LARGEST_BLANK;
    return isFirst ? FIRST_ARENA : ROOMY_ARENA;
  }

  /** Adds the memory of the core with the index `owner` to `objects`. */
  equip(
    objects: MemoryObject[],
    owner: number,
    { number, isFirst = false, ...role }: Role,
  ): Core & { registers: Map<number, bigint> } {
    const { settings, threadLocal } = this;
    const stackSize = this.stackSizeOf(role, isFirst);
    const node = allocate(objects, { name: `node${owner}`, size: settings.nodeSize ?? DEFAULTS.nodeSize, owner });
    const stack = allocateBlank(objects, { name: `stack${owner}`, size: stackSize, owner, isStack: true });
    const size = THREAD_POINTER_OFFSET + threadLocal.length;
    const block = allocate(objects, { name: `thread${owner}`, size, owner, isStack: true, isThreadBlock: true });
    block.bytes.set(threadLocal, THREAD_POINTER_OFFSET);
    const arena = allocateBlank(objects, {
      name: `heap${owner}`,
      size: this.arenaSizeOf(owner, isFirst),
      owner,
      isHeap: true,
    });
    const values: (readonly [number, number])[] = [
      [NODE, node.address],
      [CORE_NUMBER, number],
      [Register.Affinity, AFFINITY + number],
      [Register.Stack, stack.address + stackSize],
      [Register.ThreadPointer, block.address + THREAD_POINTER_OFFSET],
      ...THREAD_BLOCK.map(([register, offset]) => [register, block.address + offset] as const),
    ];
    const registers = new Map(values.map(([register, value]) => [register, BigInt(value)]));
    const protection = { pnch: settings.features?.pnch === true, mask: 0n, softwareMask: 0n };
    const locals = { address: block.address + THREAD_POINTER_OFFSET, bytes: threadLocal };
    return { ...role, registers, protection, arena, locals };
  }

  symbolsOf(objects: readonly MemoryObject[], cores: readonly Core[]): NamedRange[] {
    const { names } = this.image;
    const threadLocal = names.variables(true);
    const copies = cores.flatMap(({ registers }, core) =>
      threadLocal.map(({ name, address, size }) => ({
        name: `${name}@${core}`,
        address: Number(registers.get(Register.ThreadPointer)) + address,
        size,
      })),
    );
    return [...names.variables(false), ...copies, ...new Set(objects.filter(({ isHeap }) => !isHeap))];
  }
}
