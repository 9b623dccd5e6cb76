/** The functions that print. They change nothing, and a witness shows what they were given. */
import { addressOf, constantZero, each, type Routines, returns } from './snippets.js';

export const ARGUMENT_REGISTERS = 8;

/** A call's arguments, as far as they are known, and the memory that they point to. */
class Call {
  constructor(
    readonly values: readonly (bigint | undefined)[],
    private readonly byteAt: (address: bigint) => number | undefined,
  ) {}

  string(register: number, length = LONGEST_STRING): string {
    const start = this.values[register];
    if (start === undefined) return '?';
    const bytes: number[] = [];
    while (bytes.length < Math.min(length, LONGEST_STRING)) {
      const byte = this.byteAt(start + BigInt(bytes.length));
      if (!byte) break;
      bytes.push(byte);
    }
    return new TextDecoder().decode(Uint8Array.from(bytes));
  }

  /** As `printf` converts it, but for widths. */
  converted(register: number, conversion: string, bits: number): string {
    const value = this.values[register];
    if (conversion === 's' || value === undefined) return this.string(register);
    const unsigned = BigInt.asUintN(bits, value);
    if (conversion === 'c') return String.fromCharCode(Number(value & 0xffn));
    if (conversion === 'p') return `0x${value.toString(16)}`;
    if (conversion === 'd' || conversion === 'i') return String(BigInt.asIntN(bits, value));
    return unsigned.toString({ x: 16, X: 16, o: 8 }[conversion] ?? 10);
  }

  /** Floating-point arguments, and those that are passed on the stack, show as `?`. */
  formatted(register: number): string {
    let next = register + 1;
    return this.string(register).replace(/%([-+ #\d.*]*)([hlLqjzt]*)([a-zA-Z%])/g, (_, flags, size, conversion) => {
      next += flags.split('*').length - 1;
      if (conversion === '%') return '%';
      return /[aefg]/i.test(conversion) ? '?' : this.converted(next++, conversion, /[lqjzt]/.test(size) ? 64 : 32);
    });
  }
}

const LONGEST_STRING = 400;

type Format = (call: Call) => string;

const character: Format = (call) => call.converted(0, 'c', 8);

const OF_C: Record<string, Format> = {
  printf: (call) => call.formatted(0),
  fprintf: (call) => call.formatted(1),
  dprintf: (call) => call.formatted(1),
  __printf_chk: (call) => call.formatted(1),
  __fprintf_chk: (call) => call.formatted(2),
  vprintf: (call) => call.string(0),
  vfprintf: (call) => call.string(1),
  puts: (call) => `${call.string(0)}\n`,
  perror: (call) => `${call.string(0)}\n`,
  fputs: (call) => call.string(0),
  putchar: character,
  putc: character,
  fputc: character,
};

const WITH_LENGTH: Record<string, Format> = {
  fwrite: (call) => call.string(0, Number((call.values[1] ?? 0n) * (call.values[2] ?? 0n))),
  write: (call) => call.string(1, Number(call.values[2])),
};

const inserted =
  (conversion: string, bits = 64): Format =>
  (call) =>
    call.converted(1, conversion, bits);

const FLOATING_INSERTERS = [
  '_ZNSolsEf',
  '_ZNSolsEd',
  '_ZNSolsEe',
  '_ZNSo9_M_insertIdEERSoT_',
  '_ZNSo9_M_insertIeEERSoT_',
];

/** `std::flush`, `std::hex` and its kin, and `<iomanip>`, where they are not inlined. */
const MANIPULATORS = [
  '_ZNSo5flushEv',
  '_ZSt5flushIcSt11char_traitsIcEERSt13basic_ostreamIT_T0_ES6_',
  '_ZNSolsEPFRSt8ios_baseS0_E',
  ...['St5_Setw', 'St13_Setprecision', 'St8_SetfillIS3_E'].map(
    (type) => `_ZStlsIcSt11char_traitsIcEERSt13basic_ostreamIT_T0_ES6_${type}`,
  ),
];

/** These return their stream. */
const OF_IOSTREAM: Record<string, Format> = {
  _ZSt16__ostream_insertIcSt11char_traitsIcEERSt13basic_ostreamIT_T0_ES6_PKS3_l: WITH_LENGTH.write,
  _ZStlsISt11char_traitsIcEERSt13basic_ostreamIcT_ES5_PKc: inserted('s'),
  _ZStlsISt11char_traitsIcEERSt13basic_ostreamIcT_ES5_c: inserted('c'),
  _ZSt4endlIcSt11char_traitsIcEERSt13basic_ostreamIT_T0_ES6_: () => '\n',
  _ZNSo3putEc: inserted('c'),
  _ZNSolsEi: inserted('d', 32),
  _ZNSolsEj: inserted('u', 32),
  _ZNSolsEs: inserted('d', 16),
  _ZNSolsEt: inserted('u', 16),
  _ZNSo5writeEPKcl: WITH_LENGTH.write,
  _ZStlsISt11char_traitsIcEERSt13basic_ostreamIcT_ES5_h: inserted('c'),
  _ZStlsISt11char_traitsIcEERSt13basic_ostreamIcT_ES5_a: inserted('c'),
  ...Object.fromEntries(FLOATING_INSERTERS.map((name) => [name, () => '?'])),
  _ZNSolsEb: inserted('u', 8),
  ...Object.fromEntries(
    Object.entries({ l: 'd', x: 'd', m: 'u', y: 'u', PKv: 'p' }).flatMap(([type, conversion]) => [
      [`_ZNSolsE${type}`, inserted(conversion)],
      [`_ZNSo9_M_insertI${type}EERSoT_`, inserted(conversion)],
    ]),
  ),
  _ZNSo9_M_insertIbEERSoT_: inserted('u', 8),
};

/**
 * Inlined `std::endl` looks for the stream's locale, at the offset that its table of virtual functions gives, and widens
 * a newline by the table there. Inlined manipulators write to the stream.
 */
const TABLES = '.section .rodata; .balign 8; .xword 8, 0, 0; 1: .xword 0; 2: .zero 56; .byte 1; .zero 10; .byte 10';
const STREAMS = ['_ZSt4cout', '_ZSt4cerr', '_ZSt4clog'];

const stream = (name: string): string =>
  `.data; .balign 8; ${name}: .xword 1f; .zero 240; .xword 2f; .zero 16; .size ${name}, 272; ${TABLES}`;

/** An executable may have streams of its own, which start as zeros. */
const setUp = (name: string): string => `.weak ${name}; ldr x9, =${name}; cbz x9, 3f; ldr x12, [x9]; cbnz x12, 3f
  str x10, [x9]; str x11, [x9, #248]; 3:`;

const SET_UP_STREAMS = `${addressOf('x10', '1f')}; ${addressOf('x11', '2f')}; ${STREAMS.map(setUp).join(' ')} ret; ${TABLES}`;

export const PRINTING: Routines = {
  ...each(Object.keys(OF_C).join(' '), `print; ${returns(1)}`),
  ...each(Object.keys(WITH_LENGTH).join(' '), 'print; mov x0, x2; ret'),
  ...each(Object.keys(OF_IOSTREAM).join(' '), 'print; ret'),
  ...each('fflush setvbuf setbuf setlinebuf', returns(0)),
  ...each(MANIPULATORS.join(' '), 'ret'),
  _ZNSt8ios_base4InitC1Ev: SET_UP_STREAMS,
  ...each('_ZNSt8ios_base4InitD1Ev _ZNSt8ios_base15sync_with_stdioEb', 'ret'),
  _ZNSolsEPFRSoS_E: 'br x1',
  ...constantZero('stdout'),
  ...constantZero('stderr'),
  ...Object.fromEntries(STREAMS.map((name) => [name, stream(name)])),
};

export function formatPrinted(routine: string, ...call: ConstructorParameters<typeof Call>): string {
  return (OF_C[routine] ?? WITH_LENGTH[routine] ?? OF_IOSTREAM[routine])(new Call(...call));
}
