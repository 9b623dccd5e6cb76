/** What a verdict rests on, and what makes it worth less than it seems. */

import type { Assumptions } from '../analysis/assumptions.js';
import type { Subject } from '../harness/subject.js';
import { eventMnemonic } from '../isa/events.js';
import { Kind, type Operation, Role, Service } from '../isa/operation.js';
import { Register } from '../isa/registers.js';
import { THREAD_POINTERS } from '../isa/system-registers.js';
import { isLinked } from '../link/symbols.js';
import type { Statement } from '../program/program.js';
import type { Unit } from '../program/unit.js';
import { analysedCode } from '../search/preparation.js';
import { reachedStatements } from './reach.js';
import { warningsOf } from './warnings.js';

/** Sentences, with no capital and no full stop. */
export interface Caveats {
  /** What heddle takes on trust about the processor or the libraries, where this code relies on it. */
  readonly assumptions: string[];
  /** Likely mistakes in the input, which do not change the verdict. */
  readonly warnings: string[];
}

const isStoreExclusive = ({ kind, role }: Operation): boolean => kind === Kind.Store && role === Role.Exclusive;

const isQuadwordLoadExclusive = ({ kind, role, total }: Operation): boolean =>
  kind === Kind.Load && role === Role.Exclusive && total === 16;

const isInstruction =
  (mnemonic: string) =>
  ({ instruction }: Statement): boolean =>
    instruction !== undefined && eventMnemonic(instruction) === mnemonic;

/** heddle's own locks use exclusives, but only the outline atomics and libatomic stand for real ones. */
const isRealCode = ({ author, labels }: Statement): boolean =>
  author !== 'library' || !/^(?!__a)./.test(labels[0] ?? '');

/** Each statement of a function that heddle supplies has its name as a label. */
const isInRoutine =
  (pattern: RegExp) =>
  ({ labels, author }: Statement): boolean =>
    author === 'library' && pattern.test(labels[0] ?? '');

const uses =
  (...registers: number[]) =>
  ({ operations }: Statement): boolean =>
    operations.some(({ result, second }) => registers.includes(result) || registers.includes(second));

const ALLOCATING = [Service.Allocate, Service.AllocateZeroed];
const KERNEL_POINTERS = [...THREAD_POINTERS.values()].filter((register) => register !== Register.ThreadPointer);

const NOTHING_AT_EXIT = 'what would run at exit, such as the destructors of static objects, does not matter';

/** A linked file's list starts with an entry of the compiler's own. */
const listsDestructors = (unit: Unit): boolean =>
  unit.sections.some(({ name, size }) => /^\.(fini_array|dtors)/.test(name) && size > (isLinked(unit) ? 8 : 0));

/** Each assumption, with the statements that rely on it. */
const ASSUMPTIONS: readonly (readonly [string, (statement: Statement) => boolean])[] = [
  [
    'a store-exclusive that is retried succeeds in the end, which Arm does not promise of every loop',
    (statement) => isRealCode(statement) && statement.operations.some(isStoreExclusive),
  ],
  [
    'LDXP reads its 16 bytes at once, which Arm promises only if the STXP after it succeeds',
    ({ operations }) => operations.some(isQuadwordLoadExclusive),
  ],
  ['a core in WFI is woken in the end', isInstruction('wfi')],
  [
    'a core in WFE is woken in the end, as by a timer',
    (statement) => isInstruction('wfe')(statement) && statement.operations.length === 0,
  ],
  [
    'an allocation never fails, and never gives memory that was freed',
    ({ operations }) => operations.some(({ kind, service }) => kind === Kind.Service && ALLOCATING.includes(service)),
  ],
  [
    'each thread wakes for no reason from a futex or a condition variable at most once, not counting idle turns',
    uses(Register.HasWokenEarly),
  ],
  [NOTHING_AT_EXIT, isInRoutine(/^(__cxa_)?atexit$/)],
  [
    'memcpy and memset write each byte once, in order and 8 aligned bytes at a time, which a C library need not',
    isInRoutine(/^(__)?(memcpy|memset|memmove|mempcpy|(explicit_)?bzero)(_chk)?$/),
  ],
  [
    'an object that libatomic updates is accessed only through libatomic, which may use a lock for it',
    isInRoutine(/^__atomic_(?!is_)/),
  ],
  ['no interrupt handler runs, whatever DAIF says', uses(Register.InterruptMask)],
  ["the kernel's thread registers start by pointing to zeroed memory of the core's own", uses(...KERNEL_POINTERS)],
  [
    'between two reads the counter stands still or passes every timeout, and only its differences on one core matter',
    ({ operations }) => operations.some(({ second }) => second === Register.Counter),
  ],
];

/** `learnt` is what the search of `subject` ended with. The rest is static, so how that search was divided has no effect. */
export function caveatsOf(subject: Subject, learnt: Assumptions): Caveats {
  const { lse2From } = subject;
  const { sites, program, setUp } = analysedCode(subject.program, learnt);
  const reached = [...reachedStatements(program, [...(setUp?.ran ?? []), ...sites])].map((index) =>
    program.statements.at(index),
  );
  const assumptions = ASSUMPTIONS.filter(([, reliesOnIt]) => reached.some(reliesOnIt)).map(([text]) => text);
  if (subject.image?.linker.symbols.units.some(listsDestructors) && !assumptions.includes(NOTHING_AT_EXIT))
    assumptions.push(NOTHING_AT_EXIT);
  if (subject.outlineAtomics === 'lse' || subject.outlineAtomics === 'no-lse') {
    const has = subject.outlineAtomics === 'lse' ? 'has' : 'lacks';
    assumptions.push(`the processor ${has} LSE, so the other path through the outline atomics was not searched`);
  }
  if (subject.source.settings.constructors === false && subject.image?.constructors().length)
    assumptions.push('the constructors, which were not run, change nothing that matters');
  if (learnt.watchesCounts)
    assumptions.push(
      'a core that waits on a count or a lock, which another changes and restores in each turn of its own wait, sees the value that it wants in the end',
    );
  if (lse2From)
    assumptions.push(`the processor has LSE2, as the code was built for ${lse2From}; --feature no-lse2 drops this`);
  return { assumptions, warnings: warningsOf({ ...subject, program }, sites, setUp?.ran ?? [], learnt) };
}
