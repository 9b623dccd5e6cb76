/** The instructions that only heddle's own routines have. */
import type { Processor } from '../isa/features.js';
import type { Meaning } from '../isa/operands.js';
import {
  compute,
  Fn,
  Kind,
  Linkage,
  move,
  type Operation,
  Order,
  operation,
  Service,
  stop,
  Test,
} from '../isa/operation.js';
import { Register } from '../isa/registers.js';
import type { Instruction } from '../isa/syntax.js';
import { leapOfTime } from '../isa/system-registers.js';
import { InputError } from '../text/input-error.js';

/** The harness keeps each core's number here. */
export const CORE_NUMBER = Register.Harness + 1;

/** An instruction whose operands are all X registers. */
const onRegisters =
  (meaning: (...registers: number[]) => Operation | Operation[]): Meaning =>
  (operands) =>
    [meaning(...operands.instruction.operands.map(() => operands.register(true).index))].flat();

/** `Xresult, Xfirst, Xsecond`, as far as the service has them. */
const asking = (service: Service): Meaning =>
  onRegisters((result = Register.None, first = Register.None, second = Register.None) =>
    operation(Kind.Service, { service, result, first, second }),
  );

/** `Xa, Xb, Xbase`: all 16 bytes at once, whatever the processor has. */
const quadword = (kind: Kind.Load | Kind.Store, order: Order): Meaning =>
  onRegisters((low, high, base) => {
    const registers = kind === Kind.Load ? { result: low, result2: high } : { first: low, second: high };
    return operation(kind, { ...registers, base, size: 8, total: 16, order, needsAlignment: true });
  });

const refusing = (message: string, hint: string): Meaning =>
  onRegisters(() => stop({ reason: 'unsupported', error: new InputError(message, hint) }));

const INTRINSICS: Record<string, Meaning> = {
  load16: quadword(Kind.Load, Order.Plain),
  load16_acquire_pc: quadword(Kind.Load, Order.AcquirePC),
  load16_acquire: quadword(Kind.Load, Order.Acquire),
  store16: quadword(Kind.Store, Order.Plain),
  store16_release: quadword(Kind.Store, Order.Release),

  load_holder: onRegisters((result, base) =>
    operation(Kind.Load, { result, base, size: 8, total: 8, neverWaits: true }),
  ),

  choose: onRegisters((result) => operation(Kind.Choose, { result })),
  choose_any: onRegisters((result) => operation(Kind.Choose, { result, first: Register.Whim })),
  never_hangs: asking(Service.NeverHangs),
  let_time_pass: onRegisters(leapOfTime),
  awaits: onRegisters((object) => move(true, Register.Awaited, object)),

  has_woken_early: onRegisters((result) => move(true, result, Register.HasWokenEarly)),
  note_early_wake: onRegisters(() => move(true, Register.HasWokenEarly, 1n)),
  print: asking(Service.Print),

  core_number: onRegisters((result) => move(true, result, CORE_NUMBER)),
  // These two differ for each thread that a core runs.
  thread_number: onRegisters((result) => compute(Fn.Add, true, result, CORE_NUMBER, Register.Generation)),
  own_holder: onRegisters((result) => compute(Fn.Add, true, result, Register.ThreadPointer, Register.Generation)),
  // The thread's function, its argument, and the size of its stack or zero.
  spawn: onRegisters((result, first, second, compare2) => [
    operation(Kind.Service, { service: Service.Spawn, result, first, second, compare: Register.Spawned, compare2 }),
    compute(Fn.Add, true, Register.Spawned, Register.Spawned, 1n),
  ]),
  join: asking(Service.Join),
  end_thread: onRegisters((result) => [
    move(true, Register.ThreadResult, result),
    operation(Kind.Stop, { stop: { reason: 'finished' }, first: Register.ThreadResult }),
  ]),
  end_process: onRegisters(() => stop({ reason: 'exit' })),
  end_as_void: onRegisters(() => stop({ reason: 'void' })),

  allocate: asking(Service.Allocate),
  allocate_zeroed: asking(Service.AllocateZeroed),
  size_of_block: asking(Service.SizeOfBlock),
  free_block: onRegisters((first) => [
    operation(Kind.Service, { service: Service.HeaderOfBlock, result: Register.Temp0, first }),
    operation(Kind.Store, { base: Register.Temp0, first: Register.Zero, size: 1, total: 1, wide: false, frees: true }),
  ]),

  queue_of_futex: asking(Service.QueueOfFutex),
  return_from_kernel: onRegisters(() =>
    operation(Kind.Jump, { first: Register.ExceptionLink, linkage: Linkage.Return }),
  ),
  refuse_system_call: refusing('this system call is not supported', 'docs/threads.md lists those that are'),
  refuse_futex: refusing(
    'this futex operation is not supported',
    'heddle has FUTEX_WAIT and FUTEX_WAKE, and their BITSET forms with all bits',
  ),
  refuse_too_many: refusing(
    'this program has too many keys or thread-local destructors',
    'heddle has room for 16 of each',
  ),
};

/** Branches on a processor that lacks FEAT_LSE. Unless the user has said, the search tries both kinds. */
function withoutLse({ features }: Processor): Meaning {
  return (operands) => {
    const immediate = operands.label();
    if (features?.lse !== undefined) return features.lse ? [] : [operation(Kind.Jump, { immediate })];
    return [operation(Kind.Branch, { test: Test.Zero, first: Register.HasLse, immediate })];
  };
}

/** Makes the byte that came first in memory the most significant. */
const toMemoryOrder = ({ endian }: Processor): Meaning =>
  onRegisters((value) => (endian === 'big' ? [] : compute(Fn.ReverseBytes, true, value, value, 8n)));

/** `routine` is the name of the function that the instruction is in. */
export function intrinsicMeaning(
  { mnemonic }: Instruction,
  routine: string,
  processor: Processor,
): Meaning | undefined {
  if (mnemonic === 'fails') return () => [stop({ reason: 'assertion', callee: routine })];
  if (mnemonic === 'to_memory_order') return toMemoryOrder(processor);
  if (mnemonic === 'without_lse') return withoutLse(processor);
  return Object.hasOwn(INTRINSICS, mnemonic) ? INTRINSICS[mnemonic] : undefined;
}
