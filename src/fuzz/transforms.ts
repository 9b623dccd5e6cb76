/** Changes to a test whose effect on its outcomes is known. */
import { MEMORY_FORMS } from '../isa/memory-forms.js';
import { hasBareAddress, isAtLeast, reorderings, strengthOf, withMnemonic } from '../isa/orderings.js';
import { parseInstruction } from '../isa/syntax.js';
import type { Line, LitmusTest, Place, Proposition, Value } from '../litmus/test.js';
import { SPARE_REGISTERS } from './core-builder.js';

const instruction = (text: string): Line => ({ kind: 'instruction', text });

function withLines(test: LitmusTest, core: number, index: number, removed: number, lines: readonly Line[]): LitmusTest {
  return {
    ...test,
    cores: test.cores.map((code, number) =>
      number === core ? [...code.slice(0, index), ...lines, ...code.slice(index + removed)] : code,
    ),
  };
}

/** The test with one access made stronger, or with a barrier before one, in each way. */
export function strengthenings(test: LitmusTest): { change: string; test: LitmusTest }[] {
  return test.cores.flatMap((lines, core) =>
    lines.flatMap((line, index) => {
      const parsed = line.kind === 'instruction' ? parseInstruction(line.text) : undefined;
      const form = MEMORY_FORMS.get(parsed?.mnemonic ?? '');
      if (!parsed || !form) return [];
      const stronger = hasBareAddress(parsed)
        ? reorderings(form).filter((other) => other !== form && isAtLeast(strengthOf(other), strengthOf(form)))
        : [];
      const barrier = ['DMB SY', 'DMB LD', 'DMB ST', 'ISB', 'DSB ST'][(core + index) % 5];
      return [
        ...stronger.map(({ mnemonic }) => ({
          change: `${mnemonic.toUpperCase()} for ${line.text} on P${core}`,
          test: withLines(test, core, index, 1, [instruction(withMnemonic(line.text, mnemonic))]),
        })),
        ...(index === 0
          ? []
          : [
              {
                change: `${barrier} before ${line.text} on P${core}`,
                test: withLines(test, core, index, 0, [instruction(barrier)]),
              },
            ]),
      ];
    }),
  );
}

/** The test with its cores in reverse order and its locations renamed, and how to turn its states back. */
export function renamed(test: LitmusTest): { test: LitmusTest; restore: (state: string) => string } {
  const flip = (core: number): number => test.cores.length - 1 - core;
  const rename = <T extends Place | Value>(item: T): T => {
    if (item.kind === 'array') return { ...item, items: item.items.map(rename) };
    if (item.kind === 'memory' || item.kind === 'symbol') return { ...item, name: `renamed_${item.name}` };
    return item.kind === 'number' || item.core === undefined ? item : { ...item, core: flip(item.core) };
  };
  const proposition = (part: Proposition): Proposition => {
    if (part.kind === 'equals') return { ...part, place: rename(part.place), value: rename(part.value) };
    if (part.kind === 'fault')
      return { ...part, core: flip(part.core), location: part.location && `renamed_${part.location}` };
    return part.kind === 'not'
      ? { ...part, operand: proposition(part.operand) }
      : { ...part, operands: part.operands.map(proposition) };
  };
  return {
    test: {
      ...test,
      cores: [...test.cores].reverse(),
      initial: test.initial
        .map((item) => ({ ...item, place: rename(item.place), value: item.value && rename(item.value) }))
        .reverse(),
      locations: test.locations.map((item) =>
        'kind' in item ? (proposition(item) as typeof item) : { ...item, place: rename(item.place) },
      ),
      filter: test.filter && proposition(test.filter),
      condition: proposition(test.condition),
    },
    restore: (state) =>
      state.replaceAll('renamed_', '').replace(/(?<=^|\s|\(P|"P)\d+(?=[:,)])/g, (core) => String(flip(Number(core)))),
  };
}

/**
 * The test with each core allowed two backward branches in all, which a counter enforces. No iteration is then the
 * same as another, so none is left out. Undefined if the test has no loop.
 */
export function unrolled(test: LitmusTest): LitmusTest | undefined {
  const [counter, gaveUp] = SPARE_REGISTERS;
  const filters: Proposition[] = [];
  const cores = test.cores.map((lines, core) => {
    const isTarget = (label: string, from: number): boolean =>
      lines.slice(from).some(({ kind, text }) => kind === 'instruction' && text.split(/[\s,]/).at(-1) === label);
    const heads = lines.filter(({ kind, text }, index) => kind === 'label' && isTarget(text, index));
    if (heads.length === 0) return lines;
    filters.push({
      kind: 'equals',
      place: { kind: 'register', core, name: `X${gaveUp}` },
      value: { kind: 'number', value: 0n },
    });
    const limit = heads.length + 3;
    // Flags are left alone, since the loop may test ones that were set before its head.
    const count = [
      `ADD W${counter},W${counter},#1`,
      `SUB W${gaveUp},W${counter},#${limit}`,
      `LSR W${gaveUp},W${gaveUp},#31`,
      `EOR W${gaveUp},W${gaveUp},#1`,
      `CBNZ W${gaveUp},GaveUp${core}`,
    ];
    return [
      ...lines.flatMap((line) => (heads.includes(line) ? [line, ...count.map(instruction)] : [line])),
      { kind: 'label', text: `GaveUp${core}` } as const,
    ];
  });
  if (filters.length === 0) return undefined;
  return { ...test, cores, filter: { kind: 'and', operands: test.filter ? [test.filter, ...filters] : filters } };
}
