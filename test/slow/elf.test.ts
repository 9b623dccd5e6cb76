/** Holds the ELF reader to real linkers, to a processor, and to damaged copies of real files. */
import { execFileSync, spawnSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { relocationType } from '../../src/binary/relocation-types.js';
import type { Section, Unit } from '../../src/program/unit.js';
import { InputError } from '../../src/text/input-error.js';
import { folderWith, isInstalled } from '../support/cli.js';
import { FLAGS, objectFile, type SectionPlan, words } from '../support/elf.js';
import { BASE, fuzz, libraryOf, placeAll, sectionIn, TLS_DESCRIPTOR, unitOf } from '../support/placing.js';

const [GCC, GNU_LD, CLANG, LLD, QEMU] = [
  'aarch64-linux-gnu-gcc',
  'aarch64-linux-gnu-ld',
  'clang-19',
  'ld.lld-19',
  'qemu-aarch64',
];

const LIBRARY = `
int counter = 5;
int *pointers[70] = { &counter, [69] = &counter };
static int hidden[2] = { 1, 2 };
int *relative[80] = { hidden, hidden + 1, [70] = hidden, [79] = hidden + 1 };
__thread long exported = 11;
static __thread long first = 12, second;
static __thread int *pointing = hidden + 1;
int trace;
static int nine(void) { return 9; }
static void *choose(void) { return nine; }
int chosen(void) __attribute__((ifunc("choose")));
static int chosen_here(void) __attribute__((ifunc("choose")));
__attribute__((weak)) int hook(void) { return 0; }
__attribute__((constructor)) static void last(void) { trace = trace * 10 + 2; }
__attribute__((constructor(200))) static void early(void) { trace = trace * 10 + 1; }
int work(void) { second += 2; return first++ + second + *pointing++ + *relative[79] + chosen_here() + hook(); }
`;

const PROGRAM = `
extern int counter, trace, *pointers[], chosen(void), work(void), absent(void) __attribute__((weak));
extern __thread long exported;
__thread char own = 3;
int common;
int hook(void) { return 100; }
int check(void) {
  if (trace != 12) return 1;
  if (counter != 5 || pointers[69] != &counter || common) return 2;
  if (exported != 11 || own != 3) return 3;
  if (work() != 127) return 4;
  if (chosen() != 9 || absent) return 5;
  return 42;
}
`;

const folder = folderWith({
  'library.c': LIBRARY,
  'program.c': PROGRAM,
  'main.c': 'int check(void); int main(void) { return check(); }',
});
const run = (command: string): string => {
  const [program, ...args] = command.split(/ +/);
  return execFileSync(program, args, { cwd: folder, encoding: 'utf8', stdio: 'pipe' });
};
const bytesIn = (name: string): Buffer => readFileSync(join(folder, name));
const built = (command: string): Buffer => {
  run(`${command} -o out`);
  return bytesIn('out');
};
const withoutHeaders = (bytes: Buffer): Buffer => Buffer.from(bytes).fill(0, 40, 48).fill(0, 60, 64);

describe.skipIf(![GNU_LD, LLD].every(isInstalled))('each relocation gives the bytes that a linker gives', () => {
  const TEXT = 0x10000000;
  const types = Array.from({ length: 600 }, (_, number) => ({ number, ...relocationType(number) })).filter(
    ({ field }) => field,
  );
  const isThreadLocal = (number: number): boolean => number >= 512;

  /** A MOVK where only that makes sense, and else a MOVZ. Linkers do not look at the other instructions. */
  function objectFor(number: number, addend: bigint, bigEndian: boolean): Buffer {
    const isMove = relocationType(number)?.field.range !== undefined || [269, 293].includes(number);
    const bytes = words(isMove ? 0xd2800000 : 0xf2800000, 0);
    const home: SectionPlan = isThreadLocal(number)
      ? { name: '.tdata', flags: FLAGS.threadLocal, bytes: new Uint8Array(16), alignment: 16 }
      : { name: '.data', flags: FLAGS.data, bytes: new Uint8Array(16), alignment: 16 };
    const binding = relocationType(number)?.target === 'module' ? 'local' : 'global';
    return objectFile({
      sections: [{ name: '.text', flags: FLAGS.code, bytes, relocations: [[0, number, 'x', addend]] }, home],
      symbols: [{ name: 'x', in: home.name, type: isThreadLocal(number) ? 'tls' : 'object', binding }],
      bigEndian,
    });
  }

  /** The file that the first of the linkers to accept the object makes of it. */
  function link(object: Buffer, linkers: string[], flags: string[]): Unit | undefined {
    writeFileSync(join(folder, 'one.o'), object);
    const layout = [`-Ttext=${TEXT.toString(16)}`, '-e', '0', '--no-relax', '-o', 'one', 'one.o'];
    const isLinked = linkers.some((linker) => spawnSync(linker, [...layout, ...flags], { cwd: folder }).status === 0);
    return isLinked ? unitOf(bytesIn('one')) : undefined;
  }

  function textOf(unit: Unit, addressOf: (section: Section) => number): string | undefined {
    const [contents] = placeAll([unit], {}, { addressOf }).contents;
    try {
      return Buffer.from(contents.bytesAt(sectionIn(unit, '.text'), 0, 8)).toString('hex');
    } catch (error) {
      if (error instanceof InputError) return undefined;
      throw error;
    }
  }
  const asLinked = (unit: Unit): string | undefined => textOf(unit, ({ address }) => address ?? 16);

  test('against a symbol, at both ends of its range', () => {
    const unchecked: number[] = [];
    for (const { number, target, base, field } of types) {
      if (target !== 'symbol' || base === 'got' || !field) continue;
      const isFromModule = (number >= 523 && number <= 538) || number >= 572;
      const symbol = isFromModule ? 0n : isThreadLocal(number) ? 16n : BigInt(TEXT + 0x1000);
      const origin = base === 'zero' ? 0n : BigInt(TEXT);
      // At the ends of PLT32's range lld adds a veneer. GNU ld truncates a negative TLS offset, which no program has.
      const range = number === 314 ? [-(2n ** 26n), 2n ** 26n] : field.range;
      const [lowest, high] = range ?? [-0x123456789abcde0n, 0x7edcba9876543220n];
      const low = isThreadLocal(number) && range ? 0x30n : lowest;
      const results = [low, high - (field.multipleOf ?? 1n)].map((value, index) => {
        const object = objectFor(number, origin + value - symbol, index === 1);
        const flags = [index === 1 ? '-EB' : '-EL', `-Tdata=${(TEXT + 0x1000).toString(16)}`];
        const linked = link(object, [GNU_LD, LLD], flags);
        const ours = textOf(unitOf(object), ({ name }) => (name === '.text' ? TEXT : Number(symbol)));
        if (linked) expect.soft(ours, `type ${number} with ${value}`).toBe(asLinked(linked));
        return linked;
      });
      if (!results.some(Boolean)) unchecked.push(number);
    }
    // Neither linker knows these.
    expect([570, 572, 573]).toEqual(expect.arrayContaining(unchecked));
  });

  test('against a slot of the GOT', () => {
    const unchecked: number[] = [];
    for (const { number, target, base } of types) {
      if (target === 'symbol' || base === 'got' || base === 'got-page') continue;
      const object = objectFor(number, 0n, false);
      const linked = link(object, [GNU_LD, LLD], ['-shared']);
      if (!linked) {
        unchecked.push(number);
        continue;
      }
      const [, slot] = /^([0-9a-f]{16}) .*R_AARCH64_/m.exec(run('aarch64-linux-gnu-readelf -rW one')) ?? [];
      // GNU ld leaves a module's slot without a relocation. It comes after the table's one reserved entry.
      const address = target === 'module' ? (sectionIn(linked, '.got').address ?? 0) + 8 : Number.parseInt(slot, 16);
      const ours = textOf(unitOf(object), ({ name }) => (name === '.got' ? address : TEXT));
      expect.soft(ours, `type ${number}`).toBe(asLinked(linked));
    }
    expect([522]).toEqual(expect.arrayContaining(unchecked));
  });
});

/** Places the files, and has a processor run their constructors and then `check` from the bytes that heddle gives. */
function execute(files: Buffer[]): number | null {
  const units = files.map((bytes) => unitOf(bytes));
  const resolvers: bigint[] = [];
  const indirect = (resolver: bigint): bigint => TLS_DESCRIPTOR + 32n * BigInt(resolvers.push(resolver) + 1);
  const given = { __tls_get_addr: TLS_DESCRIPTOR + 32n, __libc_start_main: 0n };
  const { contents, addressOf, resolve, end } = placeAll(units, given, { indirect });
  const threadPointer = Math.ceil(end / 4096) * 4096;
  const image = Buffer.alloc(threadPointer + 4096 - BASE);
  for (const [index, { sections }] of units.entries()) {
    for (const section of sections) {
      const address = addressOf(section) + (section.kind === 'thread-local' ? threadPointer : 0);
      image.set(contents[index].bytesAt(section, 0, section.size), address - BASE);
    }
  }
  const constructors = units.flatMap((unit) => unit.constructors).sort((a, b) => a.priority - b.priority);
  const calls = constructors.map(
    ({ section, offset, isDirect }) =>
      `ldr x9, =${addressOf(section) + offset}; ${isDirect ? '' : 'ldr x9, [x9];'} blr x9`,
  );
  const check = resolve('check', false);
  const source = [
    '.section .image, "awx"',
    'ldr x0, [x0, 8]; ret',
    '.balign 32; ldr x0, [x0, 8]; mrs x1, tpidr_el0; add x0, x0, x1; ret',
    ...resolvers.map(
      (resolver) => `.balign 32; str x30, [sp, -16]!; ldr x9, =${resolver}; blr x9; ldr x30, [sp], 16; br x0`,
    ),
    `.global _start; _start: ldr x9, =${threadPointer}; msr tpidr_el0, x9`,
    ...calls,
    `ldr x9, =${check}; blr x9; mov x8, 93; svc 0; .ltorg`,
    `.org ${BASE - Number(TLS_DESCRIPTOR)}; .incbin "image"\n`,
  ];
  writeFileSync(join(folder, 'image'), image);
  writeFileSync(join(folder, 'start.s'), source.join('\n'));
  run(`${GCC} -c start.s`);
  run(`${GNU_LD} --section-start=.image=${TLS_DESCRIPTOR.toString(16)} start.o -o start`);
  return spawnSync(QEMU, ['start'], { cwd: folder, timeout: 10_000 }).status;
}

describe.skipIf(![GCC, CLANG, LLD, QEMU].every(isInstalled))('what heddle relocates runs', () => {
  const clang = `${CLANG} --target=aarch64-linux-gnu`;

  test.each([
    `${GCC} -O0 -fno-pie -fcommon`,
    `${GCC} -O2 -fpic`,
    `${GCC} -O2 -fPIC -mtls-dialect=trad`,
    `${GCC} -O2 -fPIC -mcmodel=tiny -ffunction-sections -fdata-sections`,
    `${GCC} -O2 -fno-pie -mcmodel=large -mtls-size=48`,
    `${clang} -O2 -fPIC -mllvm -aarch64-elf-ldtls-generation`,
    `${clang} -O1 -fno-pic -mcmodel=large -ftls-model=local-exec -fno-use-init-array`,
  ])('objects from %s', (compile) => {
    expect(execute(['program.c', 'library.c'].map((file) => built(`${compile} -c ${file}`)))).toBe(42);
  });

  test.each([
    `${GCC} -O2`,
    `${GCC} -O0 -mtls-dialect=trad -s -Wl,--hash-style=sysv`,
    `${clang} -O2 -fuse-ld=lld -Wl,-z,pack-relative-relocs`,
  ])('a library from %s, with an object and with a PIE', (compile) => {
    run(`${compile} -fPIC -shared library.c -o library.so`);
    const library = bytesIn('library.so');
    const object = built(`${GCC} -O2 -c program.c`);
    const pie = built(`${compile} -fPIE -pie -rdynamic main.c program.c library.so`);
    const runs = [
      [object, library],
      [object, withoutHeaders(library)],
      [pie, library],
      [withoutHeaders(pie), library],
    ];
    expect(runs.map(execute)).toEqual([42, 42, 42, 42]);
  });

  test.each(['-no-pie', '-static', '-static-pie'])('an executable linked with %s', (flag) => {
    expect(execute([built(`${GCC} -O2 ${flag} -nostdlib -Wl,-e,check program.c library.c`)])).toBe(42);
  });
});

describe.skipIf(!isInstalled(GCC))('real files', () => {
  test.each(['-c -ffunction-sections', '-c -mbig-endian', '-fPIC -shared'])('have source lines with %s', (flags) => {
    const unit = unitOf(built(`${GCC} -g -O1 -march=armv8.4-a ${flags} library.c`));
    const [{ section, offset }] = unit.definitions.filter(({ name }) => name === 'work');
    const line = LIBRARY.split('\n').findIndex((text) => text.startsWith('int work')) + 1;
    expect(placeAll([unit]).contents[0].originAt(section as Section, offset)).toEqual({
      file: 'library.c',
      line,
      column: expect.any(Number),
    });
    expect(unit.targetWithLse2).toBe('armv8.4-a');
  });

  test('every member of the C library that needs no section’s bounds can be relocated', () => {
    const library = libraryOf(readFileSync(run(`${GCC} -print-file-name=libc.a`).trim()));
    const members = [...new Set([...library.names()].map((name) => library.memberDefining(name) as Unit))].filter(
      ({ references }) => !references.some(({ name }) => /^__(start|stop)_/.test(name)),
    );
    const { contents } = placeAll(members);
    const sizes = members.flatMap((unit, index) =>
      unit.sections.map((section) => contents[index].bytesAt(section, 0, section.size).length),
    );
    expect(sizes.reduce((sum, size) => sum + size)).toBeGreaterThan(1e6);
  });

  const small = '-nostdlib -Wl,-z,max-page-size=4096';
  const files: Record<string, () => Buffer> = {
    object: () => built(`${GCC} -g -O2 -fPIC -c library.c`),
    library: () => built(`${GCC} -g -O2 -fPIC -shared ${small} library.c`),
    'library without section headers': () => withoutHeaders(built(`${GCC} -s -O2 -fPIC -shared ${small} library.c`)),
    executable: () => built(`${GCC} -O2 -static ${small} -Wl,-e,check program.c library.c`),
    archive() {
      run(`${GCC} -O2 -c program.c library.c`);
      run('aarch64-linux-gnu-ar rc both.a program.o library.o');
      return bytesIn('both.a');
    },
  };

  test.each(Object.keys(files))('a damaged %s is refused or survived', (kind) => {
    expect(fuzz(files[kind](), 1, 2000)).toBeGreaterThan(500);
  });
});
