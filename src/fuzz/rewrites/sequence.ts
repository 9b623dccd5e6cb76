/** One side of a rewrite, as checked instructions, and which registers it reads and writes. */
import type { Processor } from '../../isa/features.js';
import { lower } from '../../isa/instructions.js';
import { Check, Kind, Linkage, type Operation, Role } from '../../isa/operation.js';
import { Register } from '../../isa/registers.js';
import { formatInstruction, parseInstruction } from '../../isa/syntax.js';
import type { Line } from '../../litmus/test.js';
import { InputError, inFragment } from '../../text/input-error.js';
import { checkLabels, findLabel, labelName, type WrittenLine } from './read.js';
import type { RegisterNames } from './register-names.js';

/** A line with numbered registers. A branch's `text` stops before its label, and `target` is that label's line. */
interface SequenceLine extends WrittenLine {
  readonly operations: readonly Operation[];
  readonly target?: number;
}

export type Sequence = readonly SequenceLine[];

const SPELLING = 'write a register as W0, or as Wt for any, and an immediate as a number such as #8';
const CONDITIONAL = 'bc?\\.?(?:eq|ne|cs|hs|cc|lo|mi|pl|vs|vc|hi|ls|ge|lt|gt|le|al|nv)';
const BRANCH = new RegExp(`^((?:b|${CONDITIONAL})\\s+|[ct]bn?z\\s.*,\\s*)([^\\s,]+)$`, 'i');

/** An instruction as litmus tests write it, so that two spellings compare equal. */
export function spelled(text: string): string {
  return formatInstruction(parseInstruction(text)).replaceAll(', ', ',').toUpperCase();
}

function operationsOf(text: string, target: string | undefined, processor: Processor): Operation[] {
  const symbol = (name: string): bigint => {
    if (name === target || /^bl\s/i.test(text)) return 0n;
    throw new InputError(`"${name}" is not a register or a number`, SPELLING);
  };
  const operations = lower(parseInstruction(text), { processor, address: 0n, symbol });
  const leaves = ({ kind, linkage, first }: Operation): boolean =>
    kind === Kind.Stop || (kind === Kind.Jump && (linkage !== Linkage.None || first !== Register.None));
  if (operations.some(leaves) || (target === undefined && operations.some(isTransfer)))
    throw new InputError('this instruction leaves the sequence', 'a sequence can branch only to its own labels');
  return operations;
}

const isTransfer = ({ kind }: Operation): boolean => kind === Kind.Jump || kind === Kind.Branch;

/** Numbering changes the lengths of operands, so an error about one is moved to where it was written. */
function atWrittenOperand(error: unknown, numbered: string, written: string): unknown {
  if (!(error instanceof InputError) || !error.position) return error;
  const operand = parseInstruction(numbered).columns?.indexOf(error.position.column) ?? -1;
  const column = parseInstruction(written).columns?.[operand] ?? error.position.column;
  return new InputError(error.message, error.hint ?? SPELLING, { line: 1, column });
}

function instructionAt(
  side: readonly WrittenLine[],
  index: number,
  names: RegisterNames,
  processor: Processor,
): SequenceLine {
  const line = side[index];
  // A syntax error then quotes what was written.
  parseInstruction(line.text);
  const [, head, label] = BRANCH.exec(line.text) ?? [];
  const target = label === undefined ? undefined : findLabel(side, index, label);
  if (target === -1) {
    throw new InputError(`this side has no label "${label}"`, 'to branch past the sequence, put a label at its end', {
      line: 1,
      column: head.length + 1,
    });
  }
  const numbered = target === undefined ? names.numbered(line.text) : `${names.numbered(head)}TARGET`;
  try {
    const operations = operationsOf(numbered, label && 'TARGET', processor);
    return { ...line, text: spelled(numbered).replace(/TARGET$/, ''), operations, target };
  } catch (error) {
    throw atWrittenOperand(error, numbered, line.text);
  }
}

export function sequenceOf(side: readonly WrittenLine[], names: RegisterNames, processor: Processor): Sequence {
  checkLabels(side);
  return side.map((line, index) =>
    line.kind === 'label'
      ? { ...line, text: labelName(side, index), operations: [] }
      : inFragment(line.position, () => instructionAt(side, index, names, processor)),
  );
}

/** The lines for a litmus test, each with its place in the rewrite's text. `suffix` makes the labels unique. */
export function linesOf(sequence: Sequence, suffix: string): Line[] {
  const label = (index: number): string => `${sequence[index].text}_${suffix}`;
  return sequence.map(({ kind, text, position, target }, index) => ({
    kind,
    position,
    text: kind === 'label' ? label(index) : target === undefined ? text : text + label(target),
  }));
}

function readsOf({ kind, role, first, second, compare, compare2, base }: Operation): number[] {
  const implied =
    kind === Kind.Select ? [Register.Flags] : kind === Kind.Store && role === Role.Exclusive ? [Register.Monitor] : [];
  return [first, second, compare, compare2, base, ...implied];
}

export function writesOf({ kind, role, check, result, result2 }: Operation): number[] {
  const setsFlags = kind === Kind.Update && check !== Check.None;
  return [result, result2, ...(setsFlags ? [Register.Flags] : role === Role.Exclusive ? [Register.Monitor] : [])];
}

export const writes = ({ operations }: SequenceLine, register: number): boolean =>
  operations.some((operation) => writesOf(operation).includes(register));

export const reads = ({ operations }: SequenceLine, register: number): boolean =>
  operations.some((operation) => readsOf(operation).includes(register));

/** A line that can read the value that a register has at line `from`. */
export function readerFrom(sequence: Sequence, from: number, register: number): SequenceLine | undefined {
  const reached = new Set([from]);
  for (const index of reached) {
    const line = sequence[index];
    if (!line) continue;
    const use = line.operations.find((each) => [...readsOf(each), ...writesOf(each)].includes(register));
    if (use && readsOf(use).includes(register)) return line;
    if (use) continue;
    if (line.target !== undefined) reached.add(line.target);
    if (!line.operations.some(({ kind }) => kind === Kind.Jump)) reached.add(index + 1);
  }
  return undefined;
}
