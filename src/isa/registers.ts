/** Registers, by number and by name. */

/** Register numbers after X0 to X30. The ones past `Flags` exist only inside heddle. */
export const enum Register {
  None = -1,
  Link = 30,
  /** Always zero. A write to XZR goes to `Discard`. */
  Zero = 31,
  Stack = 32,
  /** NZCV, in the low four bits. */
  Flags = 33,
  /** The load-exclusive that the next store-exclusive pairs with. */
  Monitor = 34,
  Discard = 35,
  /** Temporaries, which hold nothing from one instruction to the next. */
  Temp0 = 36,
  Temp1 = 37,
  Temp2 = 38,
  /** Four registers for the harness of `verify`, which the code under test cannot disturb or spill. */
  Harness = 39,
  /** Whether the processor has FEAT_LSE, for code that asks. The search tries both answers. */
  HasLse = 43,
  /** The system registers that programs have: TPIDR_EL0, TPIDRRO_EL0, TPIDR_EL1, TPIDR_EL2 and SP_EL0. */
  ThreadPointer = 44,
  ReadOnlyThreadPointer = 45,
  KernelThreadPointer = 46,
  HypervisorThreadPointer = 47,
  UserStack = 48,
  /** MPIDR_EL1, DAIF and the system counter. */
  Affinity = 49,
  InterruptMask = 50,
  Counter = 51,
  /** The event register of WFE. */
  Event = 52,
  /** For the runtime: how many threads the core has made, its own result, and whether it has woken for no reason. */
  Spawned = 53,
  ThreadResult = 54,
  HasWokenEarly = 55,
  /** The object that the core waits on, for reports, and where a system call returns to. */
  Awaited = 56,
  ExceptionLink = 57,
  /** What a choice that may go any way gave last, while the search checks for a hang. */
  Whim = 58,
  /** For a core that is used again: how many threads it has run before, times the limit on cores. */
  Generation = 59,
  /** V0 to V31, as two 64-bit halves each. */
  Vector = 60,
  /** After those and their eight temporaries: as many as a harness needs, for what its calls return. */
  Kept = 132,
}

export interface RegisterName {
  readonly index: number;
  /** X rather than W. */
  readonly wide: boolean;
}

const NAMES = new Map<string, RegisterName>([
  ['xzr', { index: Register.Zero, wide: true }],
  ['wzr', { index: Register.Zero, wide: false }],
  ['sp', { index: Register.Stack, wide: true }],
  ['wsp', { index: Register.Stack, wide: false }],
  ['ip0', { index: 16, wide: true }],
  ['ip1', { index: 17, wide: true }],
  ['fp', { index: 29, wide: true }],
  ['lr', { index: Register.Link, wide: true }],
]);
for (let index = 0; index <= Register.Link; index++) {
  NAMES.set(`x${index}`, { index, wide: true }).set(`w${index}`, { index, wide: false });
}

export function parseRegister(name: string): RegisterName | undefined {
  return NAMES.get(name.toLowerCase());
}

export function formatRegister({ index, wide }: RegisterName): string {
  if (index === Register.Stack) return wide ? 'sp' : 'wsp';
  return (wide ? 'x' : 'w') + (index === Register.Zero ? 'zr' : index);
}
