// npm run bench [-- PATTERN]: the tables of docs/performance.md, or the rows whose names match.
import { spawnSync } from 'node:child_process';
import { existsSync, readdirSync, statSync } from 'node:fs';
import { availableParallelism, cpus } from 'node:os';
import { join, resolve } from 'node:path';
import { search } from '../../build/src/search/search.js';
import { smallAndLarge } from './large-file.js';
import { estimate, queryOf } from './many-cores.js';
import { measure, medians as mediansOf } from './measure.js';
import { growthWithoutEach, MOST_GROWTH } from './reductions.js';
import { coldCallTree, dataStructures, growth, mostPasses, setUp } from './scale.js';
import { ROOT, WORKLOADS } from './workloads.js';

const { HERD7, GENMC, BASELINE } = process.env;
const REPEATS = Number(process.env.REPEATS ?? 3);
const [HERD7_LIMIT, GENMC_LIMIT] = [1200, 50];
const BESIDE_A_PEER = ['heddle', 'memory', 'peer', 'memory', 'ratio'];
const wanted = new RegExp(process.argv[2] ?? '');

const entryIn = (checkout) => resolve(checkout, 'dist/cli/heddle.cjs');
const heddle = (...args) => [process.execPath, entryIn(ROOT), ...args];
const scaling = (name) => join(WORKLOADS, 'scaling', `${name}.litmus`);
const lockFile = (name) => join(WORKLOADS, 'locks/asm', `${name}.gcc-lse.s`);
const verify = (name, threads, ...flags) => heddle('verify', lockFile(name), '--threads', String(threads), ...flags);
const oneJob = (command) => [...command, '--jobs', '1'];

const seconds = (run) => `${run.wasStopped ? 'over ' : ''}${run.seconds.toPrecision(3)} s`;
const memory = ({ megabytes }) => (megabytes === undefined ? '' : `${Math.round(megabytes)} MB`);
const times = (ratio) => `${ratio < 20 ? ratio.toFixed(2) : Math.round(ratio)}×`;

/** For each of heddle's commands in the present row, its time over that of the baseline. */
const slowdowns = [];

/** The baseline's commands take their turns among the others. */
function medians(commands, repeats) {
  const own = BASELINE ? commands.filter((command) => command.includes(entryIn(ROOT))) : [];
  const earlier = own.map((command) => command.with(command.indexOf(entryIn(ROOT)), entryIn(BASELINE)));
  const runs = mediansOf([...commands, ...earlier], repeats);
  for (const [index, command] of own.entries())
    slowdowns.push(runs[commands.indexOf(command)].seconds / runs[commands.length + index].seconds);
  return runs.slice(0, commands.length);
}

function table(heading, rows) {
  const chosen = Object.entries(rows).filter(([name]) => wanted.test(name));
  const print = (cells, last) => console.log(`| ${[...cells, ...(BASELINE ? [last] : [])].join(' | ')} |`);
  if (chosen.length === 0) return;
  console.log();
  print(heading, "times the baseline's time");
  print(
    heading.map(() => '---'),
    '---',
  );
  for (const [name, cells] of chosen) print([name, ...cells()], slowdowns.splice(0).map(times).join(', '));
}

/** `peer` is undefined if its program was not named. */
const race = (command, peer) => () => {
  const [ours] = medians([oneJob(command)], REPEATS);
  if (!peer) return [seconds(ours), memory(ours), 'no peer', '', ''];
  const theirs = measure(peer.command, peer);
  const ratio = theirs.seconds / ours.seconds;
  const gain = `${theirs.wasStopped ? 'over ' : ''}${times(ratio)}`;
  return [seconds(ours), memory(ours), `${peer.name} ${seconds(theirs)}`, memory(theirs), gain];
};

function largeFile() {
  const paths = smallAndLarge();
  const [small, large] = medians(
    paths.map((path) => oneJob(heddle('verify', path))),
    11,
  );
  const ratio = large.seconds / small.seconds;
  const size = `${(statSync(paths[1]).size / 2 ** 20).toFixed(1)} MB`;
  return [seconds(small), size, seconds(large), `${times(ratio)} as long`];
}

function suite(name, ...flags) {
  const cwd = join(WORKLOADS, 'conformance', name);
  const tests = readdirSync(cwd).filter((file) => file.endsWith('.litmus'));
  const peer = HERD7 && { name: 'herd7', command: [HERD7, ...flags, ...tests], cwd, limit: HERD7_LIMIT };
  return race(heddle('run', cwd), peer);
}

function genmc(flags, compilerArgs) {
  const off = ['-disable-estimation', '-disable-race-detection', '-disable-mm-detector'];
  const command = [GENMC, '-imm', ...off, ...flags, '--', ...compilerArgs];
  return GENMC && { name: 'GenMC', command, cwd: join(WORKLOADS, 'scaling/genmc'), limit: GENMC_LIMIT };
}

function family(name, size) {
  const peer = genmc([], [`-D${name.toUpperCase()}`, `-DN=${size}`, 'families.c']);
  return race(heddle('run', scaling(`${name}-${size}`)), peer);
}

function lock(name, threads, rounds) {
  const source = ['-include', join(WORKLOADS, 'locks/c', `${name}.c`)];
  const peer = genmc(['-check-liveness'], [...source, `-DN=${threads}`, `-DROUNDS=${rounds}`, 'lock-client.c']);
  return race(verify(name, threads, '--rounds', String(rounds), '--no-symmetry'), peer);
}

function longSection() {
  const file = join(WORKLOADS, 'cases/search/long-section.c');
  const increments = (count) => heddle('verify', file, '--cores', 'w,w,w', '--jobs', '1', '--', `-DK=${count}`);
  const [short, long] = medians([increments(20), increments(200)], REPEATS);
  return [seconds(short), seconds(long), `${times(long.seconds / short.seconds)} as long`];
}

const deadEndsOf = (name, threads) => () => {
  const { executions, deadEnds } = search(queryOf(lockFile(name), { threads, symmetry: false }));
  return [executions, deadEnds, (deadEnds / executions).toFixed(2)];
};

function startUp() {
  const small = heddle('run', join(ROOT, 'litmus/classic/MP.litmus'));
  const [ours, node] = medians([small, [process.execPath, '-e', '0']], 41);
  const ratio = ours.seconds / node.seconds;
  return [seconds(ours), memory(ours), `node -e 0 ${seconds(node)}`, memory(node), `${times(ratio)} as long`];
}

/** Two counts of runs, so that the rate leaves out the start. */
const sampling = (name, threads, rounds, runs) => () => {
  const size = ['--threads', String(threads), '--rounds', String(rounds)];
  const fuzz = (count, jobs) =>
    heddle('fuzz', lockFile(name), ...size, '--seed', '1', '--runs', `${count}`, '--jobs', jobs);
  const cells = ['1', '2'].map((jobs) => {
    const [few, many] = medians([fuzz(runs, jobs), fuzz(runs * 5, jobs)], REPEATS);
    return { rate: (runs * 4) / (many.seconds - few.seconds), many };
  });
  return [...cells.map(({ rate }) => Math.round(rate)), times(cells[1].rate / cells[0].rate), memory(cells[1].many)];
};

const alone =
  (command, repeats = REPEATS) =>
  () => {
    const [run] = medians([oneJob(command)], repeats);
    return [seconds(run), memory(run)];
  };

function worstScaling() {
  const names = readdirSync(join(WORKLOADS, 'scaling')).flatMap((file) => /(.*)\.litmus$/.exec(file)?.[1] ?? []);
  const runs = names.flatMap((name) => medians([heddle('run', scaling(name))], 1));
  const worst = Object.fromEntries(
    ['seconds', 'megabytes'].map((key) => [key, Math.max(...runs.map((run) => run[key] ?? 0))]),
  );
  return [seconds(worst), memory(worst)];
}

/** Two unrelated processes at once show the most that the machine's two cores can give. */
const twoJobs = (command) => () => {
  const copies = ['sh', '-c', '"$@" & "$@"; wait', 'sh', ...oneJob(command)];
  const [one, two, both] = medians([oneJob(command), [...command, '--jobs', '2'], copies], REPEATS);
  const ratio = one.seconds / two.seconds;
  const ceiling = times((2 * one.seconds) / both.seconds);
  return [seconds(one), seconds(two), memory(two), times(ratio), ceiling];
};

const manyCores = (file, settings) => () => {
  const { slices, one, many } = estimate(file, settings, 64);
  return [slices, seconds(one), seconds(many), times(one.seconds / many.seconds)];
};

function pairOf(commands) {
  const [small, large] = mediansOf(commands, REPEATS);
  const ratios = `${times(large.seconds / small.seconds)} as long, ${times(large.megabytes / small.megabytes)} the memory`;
  return [`${seconds(small)}, ${memory(small)}`, `${seconds(large)}, ${memory(large)}`, ratios];
}

const geometricMean = (ratios) => Math.exp(ratios.reduce((sum, ratio) => sum + Math.log(ratio), 0) / ratios.length);

function tableOfDataStructures() {
  const gains = [];
  console.log('\n| data structure | time | memory | executions | passes | analysis | baseline |');
  console.log(`|${' --- |'.repeat(7)}`);
  for (const { name, run, baseline, work, executions } of dataStructures(BASELINE)) {
    const found = `${run.wasStopped ? 'over ' : ''}${executions}`;
    const analysis = `${work.analysis.toPrecision(2)} s`;
    if (baseline && !baseline.wasStopped) gains.push(baseline.seconds / run.seconds);
    const before = baseline && (baseline.wasStopped ? 'inconclusive' : seconds(baseline));
    console.log(`| ${[name, seconds(run), memory(run), found, work.passes, analysis, before].join(' | ')} |`);
  }
  if (gains.length > 0)
    console.log(`On the ${gains.length} that the baseline finishes: ${times(geometricMean(gains))} as fast.`);
}

function savings(growths) {
  const finished = growths.filter((growth) => growth < Infinity);
  return [growths.length, growths.length - finished.length, finished.length > 0 ? times(geometricMean(finished)) : ''];
}

if (!existsSync(join(WORKLOADS, 'scaling'))) {
  console.error(
    `${WORKLOADS} does not hold the workloads: set WORKLOADS to the folder with conformance, scaling and locks`,
  );
  process.exit(2);
}
console.log(`${cpus()[0].model}, ${availableParallelism()} cores, Node ${process.versions.node}`);
for (const name of ['HERD7', 'GENMC'])
  if (!process.env[name]) console.log(`${name} is not set, so its rows have no peer.`);

if (GENMC && wanted.test('programs'))
  for (const rows of ['--speed', '--speed-all']) {
    // It takes the sources from the clones in $CLONES, and says so if there are none.
    const check = [join(WORKLOADS, 'programs/check.mjs'), rows, '--', ...heddle('verify')];
    console.log(`\nprograms, ${rows}`);
    spawnSync(process.execPath, check, { stdio: 'inherit' });
  }
table(['lock', 'time', 'memory'], {
  'ticket, 16 cores': alone(verify('ticket', 16)),
  'MCS, 8 cores': alone(verify('mcs', 8)),
  'MCS, 3 cores × 3 rounds': alone(verify('mcs', 3, '--rounds', '3'), 1),
  'ticket, 8 cores, no symmetry': alone(verify('ticket', 8, '--no-symmetry')),
  'MCS, 6 cores, no symmetry': alone(verify('mcs', 6, '--no-symmetry')),
});
table(['lock', '20 increments', '200 increments', 'ratio'], { 'ticket, 3 cores, a long section': longSection });
table(['lock, no symmetry', ...BESIDE_A_PEER], {
  'ticket, 7 cores': lock('ticket', 7, 1),
  'MCS, 5 cores': lock('mcs', 5, 1),
  'MCS, 3 cores × 2 rounds': lock('mcs', 3, 2),
  'TTAS, 5 cores': lock('ttas', 5, 1),
});
table(['executions a second', '`--jobs 1`', '`--jobs 2`', 'ratio', 'memory with two'], {
  'sampling MCS, 16 cores': sampling('mcs', 16, 1, 4000),
  'sampling MCS, 16 cores × 10 rounds': sampling('mcs', 16, 10, 400),
});
table(['litmus tests', ...BESIDE_A_PEER], {
  research: suite('research'),
  atomics: suite('atomics'),
  'research-mixed': suite('research-mixed', '-variant', 'mixed'),
  'umax-9': family('umax', 9),
  'corr-12': family('corr', 12),
  'writers-9': family('writers', 9),
  'lb-16': family('lb', 16),
  'one small test': startUp,
});
table(['litmus test', 'time', 'memory'], {
  ...Object.fromEntries(['sb-16', 'llsc-7', 'ticket-7'].map((name) => [name, alone(heddle('run', scaling(name)))])),
  'the worst of the scaling tests': worstScaling,
});
table(['work', 'in an object', 'executable', 'in that', 'ratio'], { 'a lock in a large file': largeFile });
table(['two workers', '`--jobs 1`', '`--jobs 2`', 'memory with two', 'ratio', 'two processes'], {
  'split umax-10': twoJobs(heddle('run', scaling('umax-10'))),
  'split MCS, 7 cores': twoJobs(verify('mcs', 7, '--no-symmetry')),
});
table(['no symmetry', 'executions', 'dead ends', 'for each execution'], {
  'dead ends: ticket, 7 cores': deadEndsOf('ticket', 7),
  'dead ends: MCS, 5 cores': deadEndsOf('mcs', 5),
  'dead ends: TAS, 5 cores': deadEndsOf('tas', 5),
  'dead ends: TTAS, 5 cores': deadEndsOf('ttas', 5),
  'dead ends: CLH, 5 cores': deadEndsOf('clh', 5),
});
table(['64 workers', 'slices', 'their sum', 'estimate', 'ratio'], {
  'estimate umax-10': manyCores(scaling('umax-10'), {}),
  'estimate MCS, 7 cores': manyCores(lockFile('mcs'), { threads: 7, symmetry: false }),
});
table(['work', 'small', 'large', 'ratio'], {
  'scale: a call tree that never runs, 2 and 20 levels': () => pairOf(coldCallTree()),
  'scale: 100 million instructions of set-up, qemu and heddle': () => pairOf(setUp()),
  'scale: an array of 1 and 10 million': () => pairOf(growth('init-array.c', 1_000_000)),
  'scale: 100,000 and a million blocks': () => pairOf(growth('mallocs.c', 100_000)),
});
if (wanted.test('data structures')) tableOfDataStructures();
if (wanted.test('passes'))
  for (const [passes, names] of mostPasses())
    console.log(`${passes} passes: ${names.length} programs${names.length <= 5 ? `: ${names.join('; ')}` : ''}`);
if (wanted.test('reductions')) {
  const rows = [...growthWithoutEach()].map(([name, growths]) => [`reductions: ${name}`, () => savings(growths)]);
  table(
    ['switched off', 'searches', `cut, or over ${MOST_GROWTH}× the steps`, 'steps of the rest'],
    Object.fromEntries(rows),
  );
}
