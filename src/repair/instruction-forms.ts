/** The ways in which one instruction can be written with more or less ordering, and what each costs. */
import { splitArguments } from '../assembly/arguments.js';
import type { Subject } from '../harness/subject.js';
import { MEMORY_FORMS, type MemoryForm } from '../isa/memory-forms.js';
import {
  discardsResult,
  hasBareAddress,
  isAtLeast,
  reorderings,
  type Strength,
  strengthOf,
  withMnemonic,
} from '../isa/orderings.js';
import { formatOperand, type Instruction } from '../isa/syntax.js';
import { featuresOfVariants } from '../litmus/herd-features.js';
import { isUsers } from '../program/places.js';
import { type Outline, parseOutline } from '../runtime/outline-atomics.js';
import { staticallyReachable } from '../verdict/reach.js';

/** Any stronger form of an access is cheaper than any barrier. docs/explain.md has this table. */
export const COSTS = {
  acquirePC: 2,
  acquire: 3,
  release: 3,
  extraInstruction: 1,
  otherRegister: 1,
  oneWayBarrier: 10,
  fullBarrier: 14,
  isb: 16,
  dsbSurcharge: 8,
} as const;

export interface Ordering extends Strength {
  /** False for an atomic whose old value goes to the zero register. A barrier for loads does not order its read. */
  readonly hasResult: boolean;
}

export function provides(ordering: Ordering, { acquire = 0, release = 0, hasResult }: Partial<Ordering>): boolean {
  return isAtLeast(ordering, { acquire, release }) && (ordering.hasResult || !hasResult);
}

export interface Variant extends Ordering {
  readonly instructions: readonly string[];
  readonly cost: number;
}

/** What a barrier keeps in order: loads before anything, stores before stores, or both of those and the rest. */
export type Fence = 'ld' | 'st' | 'full';

export function fenceCost(fence: Fence, isSync = false): number {
  return (fence === 'full' ? COSTS.fullBarrier : COSTS.oneWayBarrier) + (isSync ? COSTS.dsbSurcharge : 0);
}

const variant = (strength: Strength & Partial<Ordering>, instructions: readonly string[], extra = 0): Variant => ({
  hasResult: true,
  ...strength,
  instructions,
  cost:
    [0, COSTS.acquirePC, COSTS.acquire][strength.acquire] +
    strength.release * COSTS.release +
    (instructions.length - 1) * COSTS.extraInstruction +
    extra,
});

/** For files that are patched, the text of the instructions that can be reached. */
function textOf({ source, program }: Subject): string {
  if (!source.files) return source.text;
  const statements = staticallyReachable(program).map((statement) => program.statements.at(statement));
  return statements.flatMap((statement) => (isUsers(statement) ? [statement.text] : [])).join('\n');
}

export const outlineCalledBy = (text: string): Outline | undefined => parseOutline(/\w+$/.exec(text)?.[0] ?? '');

export class InstructionForms {
  /** A register that the source never names, and that a function may clobber. */
  private readonly scratch: number | undefined;
  private readonly hasLdapr: boolean;

  constructor(private readonly subject: Subject) {
    const { settings, state = '' } = subject.source;
    const text = textOf(subject);
    const named = new Set(`${text} ${state}`.toLowerCase().match(/(?<=\b[wx])\d+\b/g));
    const candidates = [
      9,
      10,
      11,
      12,
      13,
      14,
      15,
      ...(subject.litmus ? [16, 17, 19, 20, 21, 22, 23, 24, 25, 26, 27, 28] : [16, 17]),
    ];
    this.scratch = candidates.find((register) => !named.has(String(register)));
    // The result must still assemble for the processor that the file was compiled for.
    const isAvailable = subject.litmus
      ? featuresOfVariants(subject.litmus.test.info).rcpc !== false
      : subject.lse2From !== undefined || /^\s*(\.arch.*(rcpc|v8\.[3-9]|v9)|ldapu?r)/im.test(text);
    this.hasLdapr = settings.features?.rcpc ?? isAvailable;
  }

  isEditable(statement: number): boolean {
    const found = this.subject.program.statements.at(statement);
    const canChange = this.subject.source.files !== undefined || !found.isExpanded;
    return isUsers(found) && found.instruction !== undefined && canChange;
  }

  /** A new instruction in the letter case and spacing of the one that it goes next to. */
  spell(statement: number, mnemonic: string, operands: string): string {
    const { text } = this.subject.program.statements.at(statement);
    const isUpper = /^[A-Z]/.test(text);
    const written = isUpper
      ? operands.replace(/\b([wx](\d+|zr)|sp|[su]xt[wx]|lsl|ish\w*|sy|ld|st)\b/g, (word) => word.toUpperCase())
      : operands;
    return `${isUpper ? mnemonic.toUpperCase() : mnemonic}${/\s+/.exec(text)?.[0] ?? ' '}${/,\S/.test(text) ? written.replaceAll(', ', ',') : written}`;
  }

  barrier(statement: number, fence: Fence, isSync = false): string {
    return this.spell(statement, isSync ? 'dsb' : 'dmb', fence === 'full' ? 'ish' : `ish${fence}`);
  }

  /** The fence that a statement is, if it is a DMB or a DSB. */
  fenceAt(statement: number): Fence | undefined {
    const { instruction } = this.subject.program.statements.at(statement);
    if (instruction?.mnemonic !== 'dmb' && instruction?.mnemonic !== 'dsb') return undefined;
    return (/(ld|st)$/.exec(formatOperand(instruction.operands[0]).toLowerCase())?.[1] as Fence | undefined) ?? 'full';
  }

  /** The statement as it stands, then its other forms. Empty if it is not an access that can be edited. */
  of(statement: number): Variant[] {
    const { text, instruction, operations } = this.subject.program.statements.at(statement);
    if (!instruction || !this.isEditable(statement)) return [];
    const form = MEMORY_FORMS.get(instruction.mnemonic);
    if (!form) return outlineVariants(text);
    const isDiscarded = discardsResult(form, instruction);
    const hasResult = !operations.some(({ noReturn }) => noReturn);
    const effective = (other: MemoryForm): Ordering => ({
      ...strengthOf(other),
      ...(isDiscarded && { acquire: 0 }),
      hasResult,
    });
    const others = reorderings(form).filter(
      (other) =>
        other !== form && !(isDiscarded && other.acquire) && (this.hasLdapr || strengthOf(other).acquire !== 1),
    );
    return [
      variant(effective(form), [text]),
      ...others.flatMap((other) =>
        this.rewritten(statement, instruction, other).map((instructions) => variant(effective(other), instructions)),
      ),
      ...(isDiscarded || !hasResult ? this.withResult(statement, instruction, form) : []),
    ];
  }

  private rewritten(statement: number, instruction: Instruction, form: MemoryForm): string[][] {
    const { text } = this.subject.program.statements.at(statement);
    const operands = instruction.operands.map(formatOperand);
    const address = instruction.operands[instruction.operands.length - 1];
    if (hasBareAddress(instruction) || form.modes.scaled !== undefined) {
      return [
        [
          text.startsWith('.')
            ? this.spell(statement, form.mnemonic, operands.join(', '))
            : withMnemonic(text, form.mnemonic),
        ],
      ];
    }
    if (address.kind !== 'address' || address.writeBack || this.scratch === undefined || text.includes('%')) return [];
    const sum = this.spell(statement, 'add', `x${this.scratch}, ${address.parts.map(formatOperand).join(', ')}`);
    return [[sum, this.spell(statement, form.mnemonic, `${operands[0]}, [x${this.scratch}]`)]];
  }

  /** The forms of an atomic with a real register in place of the zero register, in every ordering. */
  private withResult(statement: number, instruction: Instruction, form: MemoryForm): Variant[] {
    const returning = MEMORY_FORMS.get(form.mnemonic.replace(/^st/, 'ld'));
    if (!returning || this.scratch === undefined) return [];
    const { text } = this.subject.program.statements.at(statement);
    // The text keeps a litmus test's symbolic registers, which the instruction has lost.
    const operands = text.includes('%')
      ? splitArguments(text.replace(/^\S+/, ''))
      : instruction.operands.map(formatOperand);
    const register = `${formatOperand(instruction.operands[0])[0]}${this.scratch}`;
    const isCas = form.stem.endsWith('cas');
    const written = (
      isCas ? [register, ...operands.slice(1)] : [operands[0], register, operands[operands.length - 1]]
    ).join(', ');
    const setUp = isCas ? [this.spell(statement, 'mov', `${register}, #0`)] : [];
    return reorderings(returning).map((other) =>
      variant(strengthOf(other), [...setUp, this.spell(statement, other.mnemonic, written)], COSTS.otherRegister),
    );
  }
}

function outlineVariants(text: string): Variant[] {
  const outline = outlineCalledBy(text);
  if (!outline) return [];
  const strength = (acquire: boolean, release: boolean): Strength => ({
    acquire: acquire ? 2 : 0,
    release: release ? 1 : 0,
  });
  const others = ['relax', 'acq', 'rel', 'acq_rel'].map((order) =>
    variant(strength(order.startsWith('acq'), order.endsWith('rel')), [text.replace(/(?<=\d_)[a-z_]+$/, order)]),
  );
  return [
    variant(strength(outline.acquire, outline.release), [text]),
    ...others.filter(({ instructions }) => instructions[0] !== text),
  ];
}
