// Workloads that show whether heddle pays only for the code that runs.
import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { measure } from './measure.js';
import { objectOf, programsOf, ROOT, scratchFile, WORKLOADS } from './workloads.js';

const SCALE = join(WORKLOADS, 'cases/scale');
const MOST_SECONDS = 60;
/** Lessons come early, so the passes and the analysis are measured in the start of a long search. */
const SECONDS_FOR_PASSES = 3;

const verify = (object, checkout = ROOT) => [
  ...[process.execPath, resolve(checkout, 'dist/cli/heddle.cjs')],
  ...['verify', object, '--main', '--jobs', '1'],
];

function sourceFile(text) {
  const path = scratchFile('program.c');
  writeFileSync(path, text);
  return path;
}

const withThreads = (globals, setUp, work) => `#include <assert.h>
#include <pthread.h>
${globals}
static void *work(void *unused) { ${work} return 0; }
int main(void) { pthread_t t; ${setUp} pthread_create(&t, 0, work, 0); work(0); pthread_join(t, 0); }
`;

export const coldCallTree = () =>
  [2, 20].map((levels) => {
    const level = (n) =>
      `__attribute__((noinline)) void f${n + 1}(int k) { for (int i = 0; i < k; i++) if (sink) f${n}(i); else f${n}(sink); f${n}(k); sink = k; }`;
    const tree = Array.from({ length: levels }, (_, n) => level(n)).join('\n');
    const globals = `volatile int verbose, sink;\n__attribute__((noinline)) void f0(int k) { while (k-- > 0) sink += k; }\n${tree}`;
    return verify(objectOf(sourceFile(withThreads(globals, '', `if (verbose) f${levels}(verbose);`))));
  });

/** Each turn is eight instructions, with a load and a store. */
export function setUp() {
  const turn =
    `1: and x9, %0, #0xfff8; ldr x10, [%1, x9]; add x10, x10, %0; eor x10, x10, x10, lsr #7; str x10, [%1, x9]
    add x11, x9, x10; subs %0, %0, #1; b.ne 1b`.replace('\n', ';');
  const loop = `long turns = 12500000; __asm__ volatile("${turn}" : "+r"(turns) : "r"(table) : "x9", "x10", "x11", "cc", "memory");`;
  const object = objectOf(sourceFile(withThreads('long table[8192];', loop, 'assert(table[1]);')));
  const executable = scratchFile('set-up');
  execFileSync('aarch64-linux-gnu-gcc', ['-static', '-pthread', object, '-o', executable]);
  return [['qemu-aarch64', executable], verify(object)];
}

export const growth = (file, size) =>
  [size, size * 10].map((count) => verify(objectOf(join(SCALE, file), [`-DN=${count}`])));

/** Undefined for a program that heddle refuses. */
function workOf(object, seconds) {
  const command = [join(ROOT, 'test/bench/one-search.js'), object, String(seconds)];
  const work = JSON.parse(execFileSync(process.execPath, command, { encoding: 'utf8' }));
  return work.isRefused ? undefined : work;
}

const nameOf = ({ path, flags }) =>
  [
    path.split('/').at(-2),
    ...(flags.match(/(?<=-D)(LISTSET|VQUEUE_UB|TREESET_[RB])\w+|\w+_BASED|(?<=test_?case_)\w+/g) ?? [
      path.split('/').at(-1),
    ]),
  ]
    .join(' ')
    .toLowerCase();

/** Single runs, from objects. The baseline runs only where this build finishes. */
export function* dataStructures(baseline) {
  for (const program of programsOf('data-structures')) {
    const object = program.compile();
    const work = workOf(object, SECONDS_FOR_PASSES);
    if (!work) continue;
    const report = scratchFile('report.json');
    const timed = (checkout, output) =>
      measure([...verify(object, checkout), '--json', '--timeout', String(MOST_SECONDS)], {
        limit: MOST_SECONDS * 2,
        output,
      });
    const run = timed(ROOT, report);
    const { executions } = JSON.parse(readFileSync(report, 'utf8'));
    yield {
      name: nameOf(program),
      work,
      executions,
      run,
      baseline: baseline && !run.wasStopped ? timed(baseline) : undefined,
    };
  }
}

/** The programs with a `main` that need each number of passes. */
export function mostPasses() {
  const sizes = ['-DN=1000', '-DSIZE=10000', '-DORDER=memory_order_seq_cst'];
  const cases = readdirSync(SCALE).filter((file) => /\.c(pp)?$/.test(file));
  const programs = [
    ...['programs', 'data-structures'].flatMap(programsOf),
    ...cases.map((path) => ({ path, flags: '', compile: () => objectOf(join(SCALE, path), sizes) })),
  ];
  const byPasses = new Map();
  for (const { path, flags, compile } of programs) {
    const passes = workOf(compile(), SECONDS_FOR_PASSES)?.passes;
    if (passes) byPasses.set(passes, [...(byPasses.get(passes) ?? []), `${path} ${flags.slice(-40)}`.trim()]);
  }
  return [...byPasses].sort(([a], [b]) => a - b);
}
