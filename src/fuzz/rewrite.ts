/** A replacement for an instruction, as a compiler or a runtime might make it. */
import { lower } from '../isa/instructions.js';
import { Kind } from '../isa/operation.js';
import { parseInstruction } from '../isa/syntax.js';
import { formatPlace } from '../litmus/print.js';
import { atomsOf, type Line, type LitmusTest, type Place } from '../litmus/test.js';
import { normalise } from '../text/decode.js';
import { InputError, inFragment, type Position } from '../text/input-error.js';
import { SPARE_REGISTERS } from './core-builder.js';

/** `Ws`, `Xn`: a register of that width, named by one small letter as in the Arm ARM. */
const PLACEHOLDER = /\b([WX])([a-z])\b/g;

export interface Rewrite {
  /** The pattern with real registers, for the generator to favour. */
  readonly example: string;
  readonly pattern: string;
  readonly replacement: readonly Line[];
}

const lettersOf = (text: string): string[] => [
  ...new Set([...text.matchAll(PLACEHOLDER)].map(([, , letter]) => letter)),
];
const compact = (text: string): string =>
  text
    .trim()
    .replace(/\s*([,[\]])\s*/g, '$1')
    .replace(/\s+/g, ' ');

function operationsOf(text: string, labels: readonly string[]): ReturnType<typeof lower> {
  const symbol = (name: string): bigint => {
    if (labels.includes(name)) return 0n;
    throw new InputError(`unknown label "${name}"`, 'a replacement can branch only to its own labels');
  };
  return lower(parseInstruction(text), { processor: {}, address: 0n, symbol });
}

/** Reads `PATTERN => INSTRUCTION; INSTRUCTION; ...`. Line ends separate instructions too, and `//` starts a comment. */
export function parseRewrite(text: string): Rewrite {
  const sides: (Line & { position: Position })[][] = [[]];
  normalise(text)
    .split('\n')
    .forEach((line, index) => {
      for (const found of line.replace(/\/\/.*/, '').matchAll(/=>|(\w+):|[^\s;](?:(?!=>)[^;])*/g)) {
        const position = { line: index + 1, column: found.index + 1 };
        if (found[0] === '=>') sides.push([]);
        else
          sides[sides.length - 1].push({
            kind: found[1] ? 'label' : 'instruction',
            text: found[1] ?? found[0].trim(),
            position,
          });
      }
    });
  const [before, replacement] = sides;
  if (sides.length !== 2 || before.length !== 1 || before[0].kind === 'label') {
    throw new InputError(
      'a rewrite is one instruction, then =>, then its replacement',
      'for example: DMB ISH => DMB ISHLD',
      before[1]?.position ?? { line: 1, column: 1 },
    );
  }
  const letters = lettersOf([...before, ...replacement].map((line) => line.text).join(' '));
  if (letters.length - lettersOf(before[0].text).length > SPARE_REGISTERS.length) {
    throw new InputError(
      'the replacement uses too many new registers',
      `it can have ${SPARE_REGISTERS.length}`,
      replacement[0].position,
    );
  }
  const concrete = (line: Line): string =>
    line.text.replace(PLACEHOLDER, (_, width: string, letter: string) => `${width}${letters.indexOf(letter)}`);
  const labels = replacement.flatMap(({ kind, text }) => (kind === 'label' ? [text] : []));
  for (const line of [...before, ...replacement]) {
    if (line.kind === 'instruction') inFragment(line.position, () => operationsOf(concrete(line), labels));
  }
  if (!operationsOf(concrete(before[0]), []).some(({ kind, base }) => kind === Kind.Barrier || base >= 0)) {
    throw new InputError('the pattern must be a memory instruction or a barrier', undefined, before[0].position);
  }
  return { example: concrete(before[0]), pattern: compact(before[0].text), replacement };
}

function match(pattern: string, text: string): Map<string, string> | undefined {
  const [wanted, given] = [pattern, compact(text)].map((side) => side.split(/\b/));
  const bound = new Map<string, string>();
  const isMatch = (token: string, index: number): boolean => {
    if (!/^[WX][a-z]$/.test(token)) return token.toUpperCase() === given[index].toUpperCase();
    const number = new RegExp(`^${token[0]}(\\d+)$`, 'i').exec(given[index])?.[1];
    return number !== undefined && bound.set(token[1], bound.get(token[1]) ?? number).get(token[1]) === number;
  };
  return wanted.length === given.length && wanted.every(isMatch) ? bound : undefined;
}

/**
 * The test before and after the rewrite, or undefined if it has no instruction that matches. A register that the
 * replacement leaves out is a result that it drops, so it applies only where that is unused, and neither test shows it.
 */
export function applyRewrite(
  test: LitmusTest,
  { pattern, replacement }: Rewrite,
): [before: LitmusTest, after: LitmusTest] | undefined {
  const kept = lettersOf(replacement.map(({ text }) => text).join(' '));
  const labels = replacement.flatMap(({ kind, text }) => (kind === 'label' ? [text] : []));
  const hidden = new Set<string>();
  let applied = 0;
  const cores = test.cores.map((lines, core) =>
    lines.flatMap((line, index): Line[] => {
      const bound = line.kind === 'instruction' ? match(pattern, line.text) : undefined;
      const dropped = [...(bound ?? [])].filter(([letter]) => !kept.includes(letter)).map(([, number]) => number);
      const isUsed = (number: string): boolean =>
        lines.slice(index + 1).some(({ text }) => new RegExp(`\\b[WX]${number}\\b`, 'i').test(text));
      if (!bound || dropped.some(isUsed)) return [line];
      for (const number of dropped) hidden.add(`${core}:X${number}`);
      const fresh = kept.filter((letter) => !bound.has(letter));
      const suffix = ++applied;
      return replacement.map(({ kind, text }) => ({
        kind,
        text: text
          .replace(
            PLACEHOLDER,
            (_, width: string, letter: string) =>
              `${width}${bound.get(letter) ?? SPARE_REGISTERS[fresh.indexOf(letter)]}`,
          )
          .replace(/\w+$/, (word) => (labels.includes(word) ? `${word}${suffix}` : word)),
      }));
    }),
  );
  if (applied === 0) return undefined;
  const isShown = (place: Place): boolean =>
    place.kind !== 'register' || !hidden.has(`${place.core}:${place.name.toUpperCase()}`);
  const places = [...test.locations, ...atomsOf(test.condition)].flatMap((item) =>
    'place' in item && isShown(item.place) ? [item.place] : [],
  );
  const locations = [...new Map(places.map((place) => [formatPlace(place), { place }])).values()];
  const before: LitmusTest = { ...test, locations, condition: { kind: 'and', operands: [] } };
  return [before, { ...before, cores }];
}
