import { spawnSync } from 'node:child_process';
import { chmodSync, cpSync, existsSync, truncateSync } from 'node:fs';
import { basename, delimiter, dirname, join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { COMMANDS } from '../../cli/arguments/flags.js';
import * as api from '../../src/index.js';
import { INSTRUCTION_GROUPS } from '../../src/isa/instructions.js';
import { MEMORY_FORMS } from '../../src/isa/memory-forms.js';
import { COSTS } from '../../src/repair/instruction-forms.js';
import { LIMITS } from '../../src/text/limits.js';
import {
  ENTRY,
  env,
  filesIn,
  folderWith,
  heddle,
  heddleJson,
  isInstalled,
  ROOT,
  read,
  withoutTimes,
} from '../support/cli.js';

const PAGES = ['README.md', ...filesIn('docs', /\.md$/)];
/** `fix` names the compilers that it tried, so the output that is shown needs both. */
const HAS_COMPILERS = ['aarch64-linux-gnu-gcc', 'clang-19'].every(isInstalled);
const blocksIn = (page, language) =>
  [...read(page).matchAll(/^```(\w+)\n([\s\S]*?)^```/gm)].flatMap(([, kind, text]) =>
    kind === language ? [text] : [],
  );
const quoted = (text) => [...text.matchAll(/`([^`]+)`/g)].map(([, word]) => word);
const section = (page, heading) =>
  read(page)
    .split(/^#+ /m)
    .find((text) => text.startsWith(`${heading}\n`));
const tableIn = (text) =>
  text
    .match(/^\|.*/gm)
    .slice(2)
    .map((row) =>
      row
        .split(/(?<!\\)\|/)
        .slice(1, -1)
        .map((cell) => cell.trim()),
    );

describe.each(PAGES.filter((page) => blocksIn(page, 'console').length > 0))('%s', (page) => {
  const commands = blocksIn(page, 'console').flatMap((block) => block.split(/^\$ /m).slice(1));
  const needsCompiler = (command) => /\bheddle .*\.c\b/.test(command);
  const cwd = folderWith({ 'bin/heddle': '#!/bin/sh\nexec "$NODE" "$HEDDLE" "$@"\n' });
  chmodSync(join(cwd, 'bin/heddle'), 0o755);
  cpSync(join(ROOT, 'litmus'), join(cwd, 'litmus'), { recursive: true });
  const variables = { ...env, NODE: process.execPath, HEDDLE: ENTRY, PATH: join(cwd, 'bin') + delimiter + env.PATH };
  const untimed = (text) => text.replace(/^(Time \S+) .*/gm, '$1').trimEnd();

  it('shows each input before it uses it', () => {
    const shown = new Set();
    for (const [command] of commands.map((text) => text.split('\n'))) {
      const named = (text) =>
        [...text.matchAll(/[\w+/.-]*\w\.(litmus|s|c|rewrite)\b/g)].map(([path]) => basename(path));
      const [used, made = ''] = command.split(' > ');
      if (/(^|&& )cat /.test(command)) for (const name of named(command)) shown.add(name);
      expect([...shown], command).toEqual(expect.arrayContaining(named(used)));
      for (const name of named(made)) shown.add(name);
    }
  });

  for (const [command, ...lines] of commands.map((text) => text.split('\n'))) {
    it.skipIf(needsCompiler(command) && !HAS_COMPILERS)(command, () => {
      const { stdout } = spawnSync('sh', ['-c', `exec 2>&1; ${command}`], { cwd, env: variables, encoding: 'utf8' });
      const shown = untimed(lines.join('\n'));
      // A line of three dots stands for lines left out.
      const [start, end] = shown.split(/^\.\.\.$/m);
      const output = untimed(stdout);
      expect(
        end === undefined ? output : `${output.slice(0, start.length)}...${output.slice(output.length - end.length)}`,
      ).toBe(shown);
    });
  }
});

describe('the recipes for a cluster', () => {
  const recipes = blocksIn('docs/command-line.md', 'sh');
  /** Stand-ins, which run the jobs one after another. */
  const SCHEDULERS = {
    'bin/heddle': '#!/bin/sh\nexec "$NODE" "$HEDDLE" "$@"\n',
    'bin/sbatch': `#!/bin/sh
      [ "$1 $3" = "--wait --wrap" ] || exit 9
      export SLURM_CPUS_ON_NODE=1 SLURM_ARRAY_TASK_COUNT=\${2#--array=1-}
      for id in $(seq $SLURM_ARRAY_TASK_COUNT); do SLURM_ARRAY_TASK_ID=$id sh -c "$4" || exit; done`,
    ...(!isInstalled('parallel') && {
      'bin/parallel': '#!/bin/sh\nline=$1; shift 2; for word; do sh -c "$(echo "$line" | sed "s/{}/$word/g")"; done',
    }),
  };

  it.each([
    ['parallel', ['run', 'tests/']],
    ['sbatch', ['verify', 'mcs.s', '--threads', '3']],
  ])('with %s give the result of the whole run', (scheduler, whole) => {
    const cwd = folderWith({ ...SCHEDULERS, 'mcs.s': read('litmus/locks/mcs.s') });
    for (const name of Object.keys(SCHEDULERS)) chmodSync(join(cwd, name), 0o755);
    cpSync(join(ROOT, 'litmus/classic'), join(cwd, 'tests'), { recursive: true });
    const recipe = recipes.find((text) => text.startsWith(scheduler));
    const smaller = recipe.replace('--array=1-64', '--array=1-3').replace('--threads 10', '--threads 3');
    const variables = { ...env, NODE: process.execPath, HEDDLE: ENTRY, PATH: join(cwd, 'bin') + delimiter + env.PATH };
    const { status, stdout } = spawnSync('sh', ['-ec', smaller], { cwd, env: variables, encoding: 'utf8' });
    expect([status, withoutTimes(stdout)]).toEqual([0, withoutTimes(heddle(whole, { cwd }).stdout)]);
  });
});

it('shows only TypeScript that is run as a test', () => {
  expect(PAGES.flatMap((page) => blocksIn(page, 'ts')).sort()).toEqual(
    filesIn('test/examples', /\.ts$/).map(read).sort(),
  );
});

it.each(PAGES)('%s links only to what exists', (page) => {
  const slugsOf = (path) =>
    read(path)
      .match(/^#+ .*/gm)
      .map((line) =>
        line
          .replace(/^#+ |[^\w -]/g, '')
          .toLowerCase()
          .replaceAll(' ', '-'),
      );
  for (const [, file, anchor] of read(page).matchAll(/\]\((?!http)([^)#]*)#?([^)]*)\)/g)) {
    const path = file ? join(dirname(page), file) : page;
    expect(existsSync(join(ROOT, path)), path).toBe(true);
    if (anchor) expect(slugsOf(path)).toContain(anchor);
  }
});

it('links to every page from the README', () => {
  const linked = [...section('README.md', 'Manual').matchAll(/\]\((docs\/[^)]+)\)/g)].map(([, path]) => path);
  expect(linked.sort()).toEqual(filesIn('docs', /\.md$/));
});

it('has the same headline figure in the README as in the benchmark', () => {
  const [[, longest], [, all]] = tableIn(section('docs/performance.md', 'C programs'));
  expect(read('README.md')).toContain(`${longest} times as fast as GenMC`);
  expect(read('README.md')).toContain(`the mean is ${all},`);
});

it('lists exactly the instructions in the code, with their features', () => {
  const expand = (pattern) => {
    const [braces, choices] = /\{(.*?)\}/.exec(pattern) ?? [];
    return braces
      ? choices.split(',').flatMap((choice) => expand(pattern.replace(braces, choice)))
      : [pattern.toLowerCase()];
  };
  const listed = tableIn(section('docs/instructions.md', 'Reference')).flatMap(([, patterns, features]) =>
    quoted(patterns)
      .flatMap(expand)
      .map((name) => `${name} ${features}`),
  );
  const inCode = [
    ...[...MEMORY_FORMS.values()].map(({ mnemonic, features = [] }) => `${mnemonic} ${features.join(', ')}`),
    ...Object.values(INSTRUCTION_GROUPS)
      .flatMap(Object.keys)
      .map((name) => `${name} `),
  ];
  expect(listed.sort()).toEqual(inCode.sort());
});

it('lists every flag with the commands that take it', () => {
  const listed = tableIn(section('docs/command-line.md', 'Flags')).flatMap(([flag, commands]) =>
    commands.split(', ').map((command) => `${command} ${quoted(flag)[0]}`),
  );
  const inCode = Object.entries(COMMANDS).flatMap(([command, { flags }]) =>
    Object.keys(flags).map((flag) => `${command} --${flag}`),
  );
  expect(listed.sort()).toEqual(inCode.sort());
});

describe('the table of limits', () => {
  const most = Object.fromEntries(
    tableIn(section('docs/command-line.md', 'Limits')).map(([what, number]) => [
      what,
      Number(number.replaceAll(',', '')),
    ]),
  );
  const cwd = folderWith({
    'empty.s': 'idle: lock: unlock: read_lock: read_unlock: ret\n',
    'allocate.s': `main: ldr x0, =${most['Bytes that `main` allocates']}; b malloc\n`,
    'large.o': '\x7fELF',
  });
  const errorOf = (...args) => heddle(['verify', ...args], { cwd }).stderr;

  it('has the numbers in the code', () => {
    const {
      'Bytes in a binary file': _binary,
      'Bytes that `main` allocates': _first,
      'Bytes that another thread allocates': _heap,
      'Bytes in a stack': stack,
      ...rest
    } = most;
    expect(stack).toBe(COMMANDS.verify.flags['stack-size'].range[1]);
    const rows = Object.entries(rest);
    expect(rows.filter(([what]) => !what.startsWith('`')).map(([, number]) => number)).toEqual(Object.values(LIMITS));
    for (const name of ['threads', 'readers', 'rounds'])
      expect(most[`\`--${name}\``], name).toBe(COMMANDS.verify.flags[name].range[1]);
  });

  it('has as many cores as run, and no more', () => {
    const cores = (count) => ['empty.s', '--cores', Array(count).fill('idle').join()];
    const contenders = (count) => [
      'empty.s',
      '--threads',
      `${most['`--threads`']}`,
      '--readers',
      `${count - most['`--threads`']}`,
    ];
    for (const argumentsFor of [cores, contenders]) {
      expect(heddleJson(['verify', ...argumentsFor(most.Cores)], { cwd }).cores).toBe(most.Cores);
      expect(errorOf(...argumentsFor(most.Cores + 1))).toContain(`over the limit of ${most.Cores} cores`);
    }
  });

  it("has the size of main's heap", () => {
    expect(errorOf('allocate.s')).toContain(`the ${most['Bytes that `main` allocates'].toLocaleString('en')} bytes`);
  });

  it('lets a binary be larger than a text, up to its own limit', () => {
    truncateSync(join(cwd, 'large.o'), most['Bytes in a text file'] + 1);
    expect(errorOf('large.o')).not.toContain('over the limit');
    truncateSync(join(cwd, 'large.o'), most['Bytes in a binary file'] + 1);
    expect(errorOf('large.o')).toContain(
      `over the limit of ${most['Bytes in a binary file'].toLocaleString('en')} bytes`,
    );
  });
});

it('gives the costs and the exports in the code', () => {
  const numbersIn = (page, heading) => tableIn(section(page, heading)).map((row) => Number(row[1].replaceAll(',', '')));
  const { isb, dsbSurcharge, ...fixCosts } = COSTS;
  expect(numbersIn('docs/explain.md', 'fix')).toEqual(Object.values(fixCosts).sort((a, b) => a - b));
  expect(section('docs/explain.md', 'relax')).toMatch(new RegExp(`ISB costs ${isb}, and a\\sDSB ${dsbSurcharge} more`));
  expect(
    tableIn(read('docs/api.md'))
      .map(([name]) => /\w+/.exec(name)[0])
      .sort(),
  ).toEqual(Object.keys(api).sort());
});

describe('docs/json.md', () => {
  const fieldsUnder = (heading) =>
    tableIn(section('docs/json.md', heading))
      .flatMap(([names]) => quoted(names))
      .sort();
  const MP = 'litmus/classic/MP.litmus';

  it.each([
    ['run', MP],
    ['verify', 'litmus/locks/tas.s'],
    ['explain', MP],
    ['fix', MP],
    ['relax', 'litmus/locks/tas.s'],
    ['fuzz', '--runs=1'],
    ['sample', `${MP} --runs=1`],
  ])('has the fields of %s', (name, operands) => {
    const { format, version, ...fields } = heddleJson([name === 'sample' ? 'fuzz' : name, ...operands.split(' ')]);
    expect([format, version]).toEqual([`heddle-${name}`, 1]);
    expect(Object.keys(fields.tests?.[0] ?? fields).sort()).toEqual(fieldsUnder(format));
  });

  it('has the fields of a step', () => {
    const [step] = heddleJson(['explain', MP]).witness.steps;
    expect(
      [...Object.keys(step), 'origin', 'place', 'overtakesMore', 'calls', 'via', 'routine', 'paraphrase'].sort(),
    ).toEqual(fieldsUnder('Witnesses'));
  });
});
