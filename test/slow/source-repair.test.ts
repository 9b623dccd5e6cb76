import { execFileSync } from 'node:child_process';
import { chmodSync, readdirSync, readFileSync, realpathSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { env, filesIn, folderWith, heddle, heddleJson, isInstalled, read } from '../support/cli.js';

const GCC = 'aarch64-linux-gnu-gcc';
const textIn = (cwd, name) => readFileSync(join(cwd, name), 'latin1');

const storeBuffering = (store, load) => `#include <assert.h>
int x, y, a, b;
void p0(void) { __atomic_store_n(&x, 1, __ATOMIC_${store}); a = __atomic_load_n(&y, __ATOMIC_${load}); }
void p1(void) { __atomic_store_n(&y, 1, __ATOMIC_${store}); b = __atomic_load_n(&x, __ATOMIC_${load}); }
void check(void) { assert(a || b); }
`;
const TWO_CORES = ['a.c', '--cores', 'p0,p1', '--final', 'check'];

describe.skipIf(!isInstalled(GCC) || !isInstalled('clang-19'))('repairs of source', () => {
  it.each(filesIn('litmus/locks', /faulty\.c$/))('fix --write repairs %s for both compilers', (path) => {
    const [, verdict, flags] = /^\/\/ ([\w-]+): (--.*)/m.exec(read(path));
    const cwd = folderWith({ 'lock.c': read(path) });
    const args = ['lock.c', ...flags.split(' ')];
    expect(heddleJson(['verify', ...args], { cwd }).verdict).toBe(verdict);
    expect(heddleJson(['fix', ...args, '--write'], { cwd })).toMatchObject({ written: true, skippedMappings: [] });
    expect(heddleJson(['verify', ...args], { cwd }).verdict).toBe('verified');
    const passed = ['-march=armv8.3-a'];
    expect(heddleJson(['verify', ...args, '--cc', 'clang-19'], { cwd, passed }).verdict).toBe('verified');
  });

  it('fix repairs what only LDAPR breaks, even under gcc, with a diff that patch takes', () => {
    const cwd = folderWith({ 'a.c': storeBuffering('RELEASE', 'ACQUIRE') });
    const { stdout } = heddle(['fix', ...TWO_CORES], { cwd });
    expect(stdout).toContain('fails under gcc, exclusives, LDAPR');
    execFileSync('patch', ['-p0'], { cwd, input: stdout });
    expect(textIn(cwd, 'a.c')).toBe(storeBuffering('SEQ_CST', 'SEQ_CST'));
  });

  it('fix repairs a file with a byte-order mark and a Latin-1 byte, and keeps both', () => {
    const textWith = (order) => `\xef\xbb\xbf${storeBuffering(order, 'SEQ_CST')}// caf\xe9\n`;
    const cwd = folderWith({ 'a.c': Buffer.from(textWith('RELAXED'), 'latin1') });
    expect(heddle(['fix', ...TWO_CORES, '--write'], { cwd }).status).toBe(0);
    expect(textIn(cwd, 'a.c')).toBe(textWith('SEQ_CST'));
  });

  it("fix does not take the compiler's reordering for a logic bug", () => {
    const text = `int data, flag, early;
void p0(void) { data = 1; __atomic_store_n(&flag, 1, __ATOMIC_RELEASE); }
void p1(void) { early = data; if (__atomic_load_n(&flag, __ATOMIC_RELAXED) && data != 1) __builtin_trap(); }
`;
    const args = ['a.c', '--cores', 'p0,p1'];
    const cwd = folderWith({ 'a.c': text });
    expect(heddle(['verify', ...args], { cwd }).stdout).toContain(
      'under sc, so this is a logic bug, unless the compiler',
    );
    expect(heddleJson(['fix', ...args], { cwd }).text).toContain('(&flag, __ATOMIC_ACQUIRE)');
  });

  it('fix tells a logic bug from plain accesses that the compiler merged', () => {
    const statusOf = (test) => {
      const input = `int data, early; volatile int flag;
void p0(void) { data = 1; flag = 1; }
void p1(void) { early = data; if (flag && ${test}) __builtin_trap(); }
`;
      return heddleJson(['fix', '-', '--cores', 'p0,p1'], { input }).status;
    };
    expect(['data != 1', 'data == 1'].map(statusOf)).toEqual(['unfixable', 'logic-bug']);
  });

  it('JSON describes the instructions, and the source in fields of its own', () => {
    const input = read('litmus/locks/tas-faulty.c');
    expect(heddleJson(['fix', '-'], { input })).toMatchObject({
      changes: [{ before: 'str wzr, [x0]', after: ['stlr wzr, [x0]'], origin: { line: 10 } }],
      cost: 3,
      instructionStatus: 'fixed',
      sourceChanges: [{ line: 10, after: ['atomic_store_explicit(held, 0, memory_order_release)'] }],
      sourceCost: 3,
    });
  });

  it('fix names no LDAPR for a clang that emits none', () => {
    const script =
      '#!/bin/sh\nfor word do shift; set -- "$@" "$(printf %s "$word" | sed s/+rcpc//)"; done\nexec clang-19 "$@"\n';
    const cwd = folderWith({ 'clang-15': script, 'a.c': storeBuffering('SEQ_CST', 'SEQ_CST') });
    chmodSync(join(cwd, 'clang-15'), 0o755);
    const { mappings } = heddleJson(['fix', ...TWO_CORES, '--cc', './clang-15'], { cwd });
    expect(mappings.filter((name) => name.includes('LSE'))).toEqual(['clang, LSE, LDAR', 'gcc, LSE, LDAPR']);
  });

  it('patch takes the diff of a Latin-1 file, given by an absolute path with a space', () => {
    const text = read('litmus/locks/tas-faulty.c').replace('relaxed);', 'relaxed); // caf\xe9');
    const cwd = realpathSync(folderWith({ 'my lock.c': Buffer.from(text, 'latin1') }));
    const { stdout } = heddle(['fix', join(cwd, 'my lock.c')], { cwd, encoding: 'buffer' });
    execFileSync('patch', ['-p0'], { cwd, input: stdout });
    expect(textIn(cwd, 'my lock.c')).toBe(text.replace('relaxed', 'release'));
  });

  it('relax says that an order from a variable was out of its reach', () => {
    const input = `static const int order = __ATOMIC_SEQ_CST;
void lock(int *p) { while (__atomic_exchange_n(p, 1, __ATOMIC_ACQUIRE)) {} }
void unlock(int *p) { __atomic_store_n(p, 0, order); }
`;
    expect(heddle(['relax', '-'], { input }).stdout).toMatch(
      /^unchanged: no ordering in reach .*no order:\n<stdin>:3:/s,
    );
  });

  it("relax does not take another class's load for an atomic's", () => {
    const text = `struct Size { int n; int load() { return n; } } size;
extern "C" void lock(int *p) { while (__atomic_exchange_n(p, 1, __ATOMIC_ACQUIRE)) {} }
extern "C" void unlock(int *p) { __atomic_store_n(p, size.load(), __ATOMIC_RELEASE); }
`;
    const { stdout } = heddle(['relax', 'a.cc'], { cwd: folderWith({ 'a.cc': text }) });
    expect(stdout).toMatch(/^unchanged: no ordering can be weakened/);
  });

  it('relax keeps a seq_cst store, though a release is the same instruction', () => {
    const cwd = folderWith({ 'a.c': storeBuffering('SEQ_CST', 'SEQ_CST') });
    expect(heddleJson(['relax', ...TWO_CORES], { cwd }).status).toBe('unchanged');
  });

  it.each([GCC, 'clang-19'])('relax tells a store that ran from one that %s would merge it with', (compiler) => {
    const input = `void lock(int *p) { while (__atomic_exchange_n(p, 1, __ATOMIC_ACQUIRE)) {} }
void unlock(int *p, void *node, int id) {
  if (id > 5) __atomic_store_n(p, 0, __ATOMIC_RELEASE);
  else __atomic_store_n(p, 0, __ATOMIC_RELEASE);
}
`;
    expect(heddleJson(['relax', '-', '--cc', compiler], { input })).toMatchObject({
      status: 'unchanged',
      sourceUnreached: [{ line: 3 }],
      sourceKept: [{ line: 1 }, { line: 4, weakerOrders: ['relaxed'] }],
      outOfReach: [],
      kept: expect.arrayContaining([
        expect.objectContaining({ instruction: 'stlr wzr, [x0]', weakerForm: 'str wzr, [x0]' }),
      ]),
    });
  });

  it('relax keeps an acquire whose work a dependency would do', () => {
    const text = `#include <stdatomic.h>
int data, *_Atomic shared;
void p0(void) { data = 1; atomic_store(&shared, &data); }
void p1(void) { int *p = atomic_load(&shared); if (p && !*p) __builtin_trap(); }
`;
    const relaxation = heddleJson(['relax', 'a.c', '--cores', 'p0,p1'], { cwd: folderWith({ 'a.c': text }) });
    expect(relaxation.text).toMatch(/memory_order_release.*\n.*memory_order_acquire/);
    expect(relaxation.keptForDependency).toMatchObject([{ place: 'a.c:4' }]);
  });

  it('relax takes a seq_cst CLH lock to what it needs, and does not lean on the acquire of an exchange', () => {
    const text = read('litmus/locks/clh-faulty.c');
    const cwd = folderWith({ 'a.c': text.replace(/memory_order_\w+/g, 'memory_order_seq_cst') });
    expect(heddleJson(['relax', 'a.c'], { cwd }).text).toBe(text.replace('acquire', 'acq_rel'));
  });

  it("fix --write edits the user's C++ header, and keeps its encoding and line ends", () => {
    const header = (order) =>
      `// caf\xe9\r\n#include <atomic>\r\ninline void give(std::atomic<int> *p) { p->store(0, std::memory_order_${order}); }\r\n`;
    const cwd = folderWith({
      'include/give.h': Buffer.from(header('relaxed'), 'latin1'),
      'lock.c': 'void lock(int *p) { while (__atomic_exchange_n(p, 1, __ATOMIC_ACQUIRE)) {} }\n',
      'unlock.cc': '#include <give.h>\nextern "C" void unlock(std::atomic<int> *p) { give(p); }\n',
    });
    const options = { cwd, passed: ['-I', 'include'] };
    expect(heddleJson(['fix', 'lock.c', 'unlock.cc', '--write', '--cc', 'clang-19'], options).written).toBe(true);
    expect(textIn(cwd, 'include/give.h')).toBe(header('release'));
  });

  it('fix gives advice for a macro, refuses --write, and leaves nothing behind', () => {
    const text = read('litmus/locks/tas-faulty.c').replace('memory_order_relaxed', 'ORDER');
    const [cwd, TMPDIR] = [folderWith({ 'a.c': text }), folderWith()];
    const run = heddle(['fix', 'a.c', '--write', '--', '-DORDER=memory_order_relaxed'], {
      cwd,
      env: { ...env, TMPDIR },
    });
    expect(run.stdout).toMatch(/^a.c:10: use memory_order_release for the store\n.*advice was verified/ms);
    expect([run.status, textIn(cwd, 'a.c'), readdirSync(TMPDIR)]).toEqual([2, text, []]);
  });

  it('fix names a line of inline assembly once, however often it was inlined', () => {
    const input = `static inline void give(int *p) { __asm__ volatile("str wzr, %0" : "=Q"(*p) :: "memory"); }
void lock(int *p) { while (__atomic_exchange_n(p, 1, __ATOMIC_ACQUIRE)) {} }
void unlock(int *p, void *node, int id) { if (id) { give(p); p[1] = 1; } else give(p); }
`;
    const { stdout } = heddle(['fix', '-'], { input });
    expect(stdout.match(/^.*becomes.*/gm)).toEqual([expect.stringMatching(/^<stdin>:1: .*becomes stlr/)]);
  });
});
