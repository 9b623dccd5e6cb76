/** The directives that put bytes in a section. */
import { literal } from '../text/expression.js';
import { InputError } from '../text/input-error.js';
import { argumentsOf, splitArguments, stringBytes } from './arguments.js';
import { type Builder, byteFill } from './builder.js';
import { floatBits } from './floats.js';
import { type Content, checkSize, offsetOf, type Sized } from './sections.js';

export type Directive = (builder: Builder, rest: string) => void;

const LARGEST_ALIGNMENT = 2 ** 24;

const repeated = (value: bigint, width: number): Content => ({ kind: 'fill', value, width, period: width });

/** A literal of any size, with its sign. */
function signedLiteral(text: string): bigint | undefined {
  const magnitude = literal(text.replace(/^-\s*/, ''));
  return magnitude !== undefined && text.startsWith('-') ? -magnitude : magnitude;
}

/** GNU as widens what an operator gives by a sign of its own, which is not always that of the 64 bits. */
function widened(text: string, value: () => bigint): bigint {
  const exact = signedLiteral(text);
  if (exact !== undefined) return exact;
  if (/^[\w.$]+$/.test(text) && value() >= 0n) return value();
  throw new InputError(`cannot be sure of the sign of ${text}`, 'write it as one number');
}

const integers =
  (size: number): Directive =>
  (builder, rest) => {
    const parts = splitArguments(rest);
    for (const expression of parts) {
      if (/[\w")]@\w/.test(expression.replace(/"[^"]*"/g, '""'))) {
        builder.data(size, {
          kind: 'unknown',
          error: new InputError(`the relocation in ${expression} is not supported`),
        });
        continue;
      }
      const { symbols, scope } = builder;
      const value =
        size > 8
          ? widened(expression, () => builder.number(expression))
          : (literal(expression) ?? symbols.constant(expression, scope));
      builder.data(
        size,
        value === undefined ? { kind: 'value', expression } : repeated(value, size),
        parts.length === 1,
      );
    }
  };

const floats =
  (size: number): Directive =>
  (builder, rest) => {
    for (const part of splitArguments(rest)) builder.data(size, repeated(floatBits(part, size), size));
  };

const strings =
  (isTerminated: boolean, width = 1): Directive =>
  (builder, rest) => {
    for (const part of splitArguments(rest)) {
      // LLVM ends each of several strings side by side, and GNU as only the last.
      if (isTerminated && builder.format !== 'elf' && !/^"(?:[^"\\]|\\.)*"$/.test(part))
        throw new InputError('assemblers differ on strings side by side', 'join them, or put a comma between them');
      const bytes = Uint8Array.from(isTerminated ? [...stringBytes(part), 0] : stringBytes(part));
      if (width === 1) builder.data(bytes.length, { kind: 'bytes', bytes });
      else for (const byte of bytes) builder.data(width, repeated(BigInt(byte), width));
    }
  };

export function leb128Bytes(value: bigint, isSigned: boolean): Uint8Array {
  const bytes: number[] = [];
  for (let rest = isSigned || value >= 0n ? value : BigInt.asUintN(64, value); ; rest >>= 7n) {
    const isLast = rest === (isSigned ? BigInt.asIntN(7, rest) : BigInt.asUintN(7, rest));
    bytes.push(Number(rest & 127n) | (isLast ? 0 : 128));
    if (isLast) return Uint8Array.from(bytes);
  }
}

function leb128(value: bigint, isSigned: boolean): Sized {
  const bytes = leb128Bytes(value, isSigned);
  return { size: bytes.length, content: { kind: 'bytes', bytes } };
}

/** Adds data whose size comes from an expression, now if that is known and else when the section is laid out. */
function sizedBy(builder: Builder, expression: string, sized: (value: bigint) => Sized): void {
  const { symbols, scope } = builder;
  const value = literal(expression) ?? symbols.constant(expression, scope);
  if (value === undefined) builder.deferred(() => sized(symbols.number(expression, scope)));
  else {
    const { size, content } = sized(value);
    builder.data(size, content);
  }
}

const variableLength =
  (isSigned: boolean): Directive =>
  (builder, rest) => {
    for (const part of splitArguments(rest))
      sizedBy(builder, part, (value) => leb128(isSigned ? widened(part, () => value) : value, isSigned));
  };

const space: Directive = (builder, rest) => {
  const [size, fill = '0'] = argumentsOf(rest, 1, 2);
  const content = byteFill(builder.number(fill));
  sizedBy(builder, size, (value) => ({ size: checkSize(Number(value)), content }));
};

const fill: Directive = (builder, rest) => {
  const [count, size = '1', value = '0'] = argumentsOf(rest, 1, 3);
  const period = Math.min(checkSize(Number(builder.number(size))), 8);
  // Only four bytes of the value count, however large the size is.
  const content: Content = { kind: 'fill', value: builder.number(value), width: Math.min(period, 4), period };
  sizedBy(builder, count, (times) => ({ size: checkSize(Number(times) * period), content }));
};

export function alignmentOf(amount: bigint, isPower: boolean): number {
  const alignment = isPower ? 2 ** Number(amount) : Number(amount) || 1;
  if (alignment >= 1 && alignment <= LARGEST_ALIGNMENT && (alignment & (alignment - 1)) === 0) return alignment;
  throw new InputError(`cannot align to ${isPower ? '2 to the power ' : ''}${amount}`, 'use a power of two up to 2^24');
}

const align =
  (isPower: boolean, width = 1): Directive =>
  (builder, rest) => {
    const [amount, value, most] = argumentsOf(rest, 0, 3);
    const filler = value ? builder.number(value) : undefined;
    const limit = checkSize(Number(builder.number(most || '0')));
    if (filler !== undefined && builder.format !== 'elf' && builder.cursor.section.traits.isCode)
      throw new InputError('assemblers differ on a fill for code', 'leave the fill out');
    const content = filler === undefined ? undefined : repeated(filler, width);
    builder.align(alignmentOf(builder.number(amount || '0'), isPower), content, limit || Infinity);
  };

const advance: Directive = (builder, rest) => {
  const [target, value = '0'] = argumentsOf(rest, 1, 2);
  const { symbols, scope } = builder;
  const { fragment, offset } = scope.here;
  const content = byteFill(builder.number(value));
  const gap = (size: number): number => {
    if (size < 0) throw new InputError('.org cannot move backwards');
    return checkSize(size);
  };
  const known = symbols.value(target, scope);
  if (known && (known.base ? known.base === fragment : fragment.section.startsWith(fragment))) {
    builder.data(gap(Number(known.number) - offset), content);
    return;
  }
  builder.deferred(() => {
    const place = symbols.value(target, scope);
    if (!place || (place.base && place.base !== fragment.section))
      throw new InputError(`${target} is not a place in this section`);
    return { size: gap(Number(place.number) - offsetOf(scope.here)), content };
  });
};

/** GNU as does not count what this skips as data. */
export const org: Directive = (builder, rest) => {
  const { section } = builder.cursor;
  const { endsInData } = section;
  advance(builder, rest);
  section.endsInData = endsInData;
};

const encoded: Directive = (builder, rest) => {
  const parts = splitArguments(rest);
  for (const part of parts) {
    const expression = part.replace(/^#/, '');
    builder.symbols.value(expression, builder.scope);
    builder.instruction({ kind: 'encoded', expression }, parts.length === 1);
  }
};

const each = <T>(names: string, meaning: T): [string, T][] => names.split(' ').map((name) => [`.${name}`, meaning]);

export const INTEGER_SIZES = new Map([
  ...each('byte dc.b', 1),
  ...each('hword short 2byte dc dc.w', 2),
  ...each('word long int 4byte dc.l', 4),
  ...each('xword quad dword 8byte dc.a', 8),
  ...each('octa', 16),
]);

export const DATA_DIRECTIVES = new Map<string, Directive>([
  ...[...INTEGER_SIZES].map(([name, size]) => [name, integers(size)] as const),
  ...each('float16', floats(2)),
  ...each('float single dc.s', floats(4)),
  ...each('double dc.d', floats(8)),
  ...each('ascii', strings(false)),
  ...each('asciz string string8', strings(true)),
  ...each('string16', strings(true, 2)),
  ...each('string32', strings(true, 4)),
  ...each('string64', strings(true, 8)),
  ...each('uleb128', variableLength(false)),
  ...each('sleb128', variableLength(true)),
  ...each('zero skip space', space),
  ...each('fill', fill),
  ...each('align p2align', align(true)),
  ...each('p2alignw', align(true, 2)),
  ...each('p2alignl', align(true, 4)),
  ...each('balign', align(false)),
  ...each('balignw', align(false, 2)),
  ...each('balignl', align(false, 4)),
  ...each('org', org),
  ...each('inst', encoded),
]);
