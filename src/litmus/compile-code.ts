import type { Processor } from '../isa/features.js';
import { impliesD128, lower, readInstruction } from '../isa/instructions.js';
import type { Surroundings } from '../isa/operands.js';
import { type Operation, stop } from '../isa/operation.js';
import type { Instruction } from '../isa/syntax.js';
import { codeAddress } from '../program/layout.js';
import type { Statement } from '../program/program.js';
import { inFragment } from '../text/input-error.js';
import { type Scope, SYMBOLIC_REGISTER } from './scope.js';

const FINISH = [stop({ reason: 'finished' })];
const NOWHERE = { line: 1, column: 1 };

/** Suites repeat the same few instructions. Those that depend on nothing around them are lowered once. */
const lowered = new Map<string, { instruction: Instruction; operations: Operation[] }>();
const MOST_LOWERED = 20_000;

function lowerText(text: string, statement: number, symbol: Surroundings['symbol'], processor: Processor, processorKey: string) {
  const key = processorKey + text;
  const known = lowered.get(key);
  if (known) return known;
  let isShareable = true;
  const surroundings: Surroundings = {
    processor,
    get address() {
      isShareable = false;
      return codeAddress(statement);
    },
    symbol(name) {
      isShareable = false;
      return symbol(name);
    },
  };
  const instruction = readInstruction(text, surroundings);
  const result = { instruction, operations: lower(instruction, surroundings) };
  if (lowered.size >= MOST_LOWERED) lowered.clear();
  // The key is copied because a slice of a file's text would keep all of it alive.
  if (isShareable) lowered.set(structuredClone(key), result);
  return result;
}

function usesQuadwordDescriptors(scope: Scope): boolean {
  const surroundings: Surroundings = { processor: {}, address: 0n, symbol: () => 0n };
  return scope.test.cores.some((lines) =>
    lines.some(({ kind, text, position = NOWHERE }) => {
      if (kind === 'label' || !/^(rcw|\.inst)/i.test(text)) return false;
      return inFragment(position, () => impliesD128(readInstruction(text, surroundings)));
    }),
  );
}

/** The statements of all the cores, column after column. */
export function compileCode(scope: Scope, requested: Processor): Statement[] {
  const implied = usesQuadwordDescriptors(scope) ? { d128: true } : {};
  const processor = { ...requested, features: { ...implied, ...requested.features } };
  const processorKey = JSON.stringify([processor.features, processor.unpredictable]);
  const statements: Statement[] = [];
  scope.test.cores.forEach((lines, core) => {
    const assigned = scope.symbolicRegisters[core];
    const symbol = (name: string): bigint => {
      const isLocation = scope.locations.has(name) && !scope.labels[core].has(name);
      return scope.scalar(isLocation ? { kind: 'symbol', name } : { kind: 'label', core, name });
    };
    const assign = (match: string, width?: string, name?: string): string =>
      `${width ?? 'X'}${assigned.get(name ?? match)}`.padEnd(match.length);
    let labels: string[] = [];
    for (const { kind, text, position } of lines) {
      if (kind === 'label') {
        labels.push(text);
        continue;
      }
      const concrete = assigned.size > 0 ? text.replace(SYMBOLIC_REGISTER, assign) : text;
      const { instruction, operations } = inFragment(position ?? NOWHERE, () =>
        lowerText(concrete, statements.length, symbol, processor, processorKey),
      );
      statements.push({ text, position, instruction, labels, operations });
      labels = [];
    }
    statements.push({ text: '', position: undefined, instruction: undefined, labels, operations: FINISH });
  });
  return statements;
}
