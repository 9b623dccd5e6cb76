/** Every command and flag, as data. Help, parsing, completion and the manual's test all read this. */
import { FAMILIES } from '../../src/fuzz/families.js';
import { DEFAULTS, RANGES } from '../../src/harness/settings.js';
import { BEHAVIOURS, FEATURES } from '../../src/isa/features.js';
import { MODELS } from '../../src/program/program.js';
import { DEFAULT_UNROLL } from '../../src/search/settings.js';

export interface Flag {
  /**
   * `list` is repeatable and comma-separated. So is `paths`, but a path that exists may have a comma in it. `output` takes
   * a file, or nothing for standard output.
   */
  readonly type: 'boolean' | 'string' | 'count' | 'seconds' | 'list' | 'paths' | 'output';
  readonly describe: string;
  readonly alias?: string;
  readonly choices?: readonly string[];
  /** The range of a `count`. */
  readonly range?: readonly [lowest: number, highest: number];
}

export interface Command {
  /** The positional arguments, as yargs writes them. */
  readonly operands: string;
  readonly describe: string;
  readonly flags: Readonly<Record<string, Flag>>;
  readonly examples: readonly (readonly [command: string, describe: string])[];
}

const flag = <Type extends Flag['type']>(type: Type, describe: string, more?: Partial<Flag>) => ({
  ...more,
  type,
  describe,
});
const count = (describe: string, lowest: number, highest: number) =>
  flag('count', describe, { range: [lowest, highest] });
const size = (what: string, fallback: number | string, range: readonly [number, number] = RANGES.size) =>
  count(`Bytes in ${what} (default ${fallback})`, ...range);

export const PROPERTY_NAMES = [
  'reference',
  'models',
  'stronger',
  'rename',
  'spin',
  'print',
  'symmetry',
  'split',
  'sample',
  'spins',
  'demand',
  'foresight',
  'delays',
  'polls',
  'undoing',
  'retries',
  'detours',
  'unread',
  'counts',
  'twins',
  'solo',
  'threads',
  'verify',
  'unrolled',
  'sampled',
];

const json = flag('boolean', 'Print JSON');
const model = flag('string', 'The memory model (default arm)', { choices: MODELS, alias: 'cat' });
const jobs = { ...count('Threads to use (default: all cores)', 1, 1024), alias: 'j' };
const shard = flag('string', 'Do only share i of n, written i/n, for heddle merge');

const MACHINE = {
  model,
  feature: flag('list', `Switch a feature on, or off with no-: ${Object.keys(FEATURES).join(', ')}`),
  variant: flag('list', "herd7's spelling of --feature; mixed is accepted and changes nothing"),
  endian: flag('string', 'Byte order of data (default little)', { choices: ['little', 'big'] }),
  unpredictable: flag('string', 'What CONSTRAINED UNPREDICTABLE forms do (default: refuse them)', {
    choices: Object.keys(BEHAVIOURS),
  }),
  unroll: count(`Iterations of a loop that neither ends nor spins (default ${DEFAULT_UNROLL})`, ...RANGES.unroll),
};

const SEARCH = {
  ...MACHINE,
  jobs,
  timeout: flag('seconds', 'Give up after this many seconds (for run, on each test)'),
  json,
};

export const HARNESS = {
  threads: count(`Cores that contend for the lock (default ${DEFAULTS.threads})`, ...RANGES.threads),
  rounds: count(`Times that each takes it (default ${DEFAULTS.rounds})`, ...RANGES.rounds),
  lock: flag('string', 'The function that acquires (default lock)'),
  unlock: flag('string', 'The function that releases (default unlock)'),
  token: flag('boolean', 'Pass the result of lock to unlock, at X1'),
  trylock: flag('string', 'A function that acquires if it returns nonzero, and is retried until it does'),
  'zero-succeeds': flag('boolean', 'The trylock acquires if it returns zero, as those of pthreads do'),
  readers: count('Further cores, which take the lock to read (default 1 with --read-lock)', ...RANGES.readers),
  'read-lock': flag('string', 'The function that acquires to read (default read_lock)'),
  'read-unlock': flag('string', 'The function that releases after reading (default read_unlock)'),
  cores: flag('list', 'Program mode: the function that each core runs'),
  main: flag('boolean', 'Run main, as is the default for an input that has one and no lock'),
  'event-stream': flag('boolean', 'A timer wakes every WFE, as under Linux'),
  init: flag('string', 'A function to run first (in lock mode, lock_init if there is one)'),
  final: flag('string', 'A function to run after all cores finish'),
  constructors: flag('boolean', "Run the input's constructors first; --no-constructors turns this off"),
  'lock-size': size('the lock, at X0', DEFAULTS.lockSize),
  'node-size': size("each core's node, at X1", DEFAULTS.nodeSize),
  'stack-size': size(
    "each core's stack",
    `${DEFAULTS.stackSize}, or ${DEFAULTS.stackSizeOfMain} with main, which has 8 MB`,
    RANGES.stackSize,
  ),
  symmetry: flag('boolean', 'Explore identical cores once; --no-symmetry turns this off'),
  cc: flag('string', 'The compiler for C, C++ and .S files; its flags go after --'),
};

export const SCHEDULE = {
  full: flag('boolean', 'Show every step of a schedule'),
  asm: flag('boolean', "Show each step's instruction beside its line of source"),
};

const REPORTS = {
  summary: flag('boolean', 'Print a table, with a line a test'),
  junit: flag('string', 'Also write a JUnit XML report to this file'),
};

export const DEFAULT_GRAPHS = 1000;

/** The flags of `run` that come from herd7. */
const HERD = {
  names: flag('paths', 'Run only the tests that this file names'),
  excl: flag('paths', 'Leave out the tests that this file names'),
  oknames: flag('list', 'Run only the tests with these names'),
  nonames: flag('list', 'Leave out the tests with these names'),
  conf: flag('paths', "Read flags from this file, in herd7's format"),
  include: flag('paths', 'Also look in this folder for the file of a later --conf', { alias: 'I' }),
  show: flag('string', 'The executions that -o draws (default none)', {
    choices: ['prop', 'neg', 'cond', 'wit', 'all', 'none'],
  }),
  graphs: flag('string', 'Write a Graphviz file for each test to this folder, or with - print them', { alias: 'o' }),
  nshow: count(`Most executions to draw for a test (default ${DEFAULT_GRAPHS})`, 0, 100_000),
  suffix: flag('string', 'Add this to the name of each file that -o writes'),
  speedcheck: flag('string', "Accepted for herd7's sake; every state is still listed", {
    choices: ['true', 'fast', 'false'],
  }),
  exit: flag('boolean', 'Stop at the first bad test'),
  quiet: flag('boolean', 'No progress bar, and no warnings on likely mistakes in tests', { alias: 'q' }),
};

/** The flags that say what `fuzz` samples and how it shows a failure, which a replay must repeat. */
export const SUBJECT_FLAGS = { ...MACHINE, ...HARNESS, ...SCHEDULE };

/** The flags of `fuzz` for when it makes its own programs. */
export const GENERATING = {
  'max-cores': count('Most cores in a program (default 3)', 2, 8),
  'max-accesses': count('Most accesses on a core (default 4)', 2, 6),
  families: flag('list', 'Instruction families to use (default all)', { choices: ['plain', ...FAMILIES] }),
  property: flag('list', 'Properties to check (default all)', { choices: PROPERTY_NAMES }),
  against: flag('string', "Compare with this command's herd7-style log; {} is the test's file"),
  rewrite: flag('string', "Is 'SEQUENCE => REPLACEMENT' safe? Takes that text, or a file"),
  emit: flag('string', 'Write the programs to this folder'),
};

const EDITING = { ...SEARCH, ...HARNESS, write: flag('boolean', 'Apply the change to the file') };

export const COMMANDS = {
  run: {
    operands: '[inputs..]',
    describe: "List the outcomes of litmus tests, in herd7's log format",
    flags: {
      ...SEARCH,
      ...REPORTS,
      hexa: flag('boolean', 'Print values in hexadecimal', { alias: 'hex' }),
      check: flag('boolean', "Exit 1 if a test's own condition does not hold"),
      kinds: flag('paths', 'Exit 1 if a test is not of the kind that this file gives'),
      html: flag('output', 'Write one page that explains every test'),
      engine: flag('string', 'The reference is slow, and a second opinion; kernel means search', {
        choices: ['search', 'reference', 'kernel'],
      }),
      shard,
      ...HERD,
    },
    examples: [
      ['heddle run tests/', 'Every .litmus file under a folder'],
      ['heddle run --summary --kinds kinds.txt @all', 'Check a list against expected kinds'],
      ['heddle run -show prop -o graphs MP.litmus', 'Draw executions, as herd7 does'],
    ],
  },
  verify: {
    operands: '[files..]',
    describe: "Check a lock, or a program's assertions, in every execution",
    flags: { ...SEARCH, ...HARNESS, ...SCHEDULE, shard },
    examples: [
      ['heddle verify mcs.s --threads 3', 'A lock on three cores'],
      ['heddle verify ring.c --cores producer,consumer -- -O3', 'A program, from C'],
    ],
  },
  explain: {
    operands: '[files..]',
    describe: 'Show how an outcome happens, or why it cannot',
    flags: {
      ...SEARCH,
      ...HARNESS,
      ...SCHEDULE,
      state: flag('string', "The state to explain, in place of the test's condition"),
      dot: flag('output', 'Write a Graphviz graph'),
      svg: flag('output', 'Write a picture'),
      html: flag('output', 'Write a self-contained page'),
    },
    examples: [
      ["heddle explain MP.litmus --state '1:X0=1 /\\ 1:X2=0'", 'One state'],
      ['heddle explain MP.litmus --svg MP.svg', 'A picture'],
    ],
  },
  fix: {
    operands: '[files..]',
    describe: 'Find the cheapest orderings that forbid an outcome or repair a lock',
    flags: { ...EDITING, ...SCHEDULE, state: flag('string', "The state to forbid, in place of the test's condition") },
    examples: [['heddle fix ticket.s --write', 'Repair a lock in place']],
  },
  relax: {
    operands: '[files..]',
    describe: 'Find the orderings that a lock or a test can do without',
    flags: { ...EDITING, state: flag('string', "The state to keep forbidden, in place of the test's condition") },
    examples: [['heddle relax mcs.s --threads 3', 'Print the weakest version for three cores']],
  },
  fuzz: {
    operands: '[files..]',
    describe: 'Sample the executions of your code, or check properties on random programs',
    flags: {
      ...SUBJECT_FLAGS,
      ...GENERATING,
      jobs,
      json,
      seed: count('The same seed gives the same runs (default: random)', 0, 2 ** 31 - 1),
      runs: count(
        'Executions to sample, or with no file programs to try (default 1000; 300 with --rewrite)',
        1,
        2 ** 31 - 1,
      ),
      time: flag('seconds', 'Go on for this many seconds (default 10 with a file)'),
      timeout: flag('seconds', 'With a file, give up after this long; with --against, skip a program (default 60)'),
      out: flag('string', "The folder for a failing test (default: the current one), or for a file's report"),
      replay: flag('string', 'With a file, the runs to make again; with none, a saved test to check'),
    },
    examples: [
      ['heddle fuzz mcs.c --threads 16 --rounds 10', 'A lock, at a size too large to verify'],
      ["heddle fuzz --rewrite 'DMB ISH => DMB ISHLD'", 'Is a rewrite safe?'],
      ["heddle fuzz --against 'herd7 {}'", 'Compare with another tool'],
      ['heddle fuzz --seed 1 --runs 300', "heddle's own properties"],
    ],
  },
  merge: {
    operands: '[shards..]',
    describe: 'Join the results of --shard into that of the whole run',
    flags: { json, ...REPORTS, ...SCHEDULE, timeout: SEARCH.timeout },
    examples: [['heddle merge shard-*.json', 'Print the log or the verdict']],
  },
  serve: {
    operands: '',
    describe: 'Serve the playground on this machine',
    flags: { port: count('The port, or 0 for any free one (default 8064)', 0, 65535) },
    examples: [['heddle serve --port 8000', 'Then open http://127.0.0.1:8000/']],
  },
  examples: {
    operands: '',
    describe: 'Print the folder of the bundled tests and locks',
    flags: {},
    examples: [['heddle run --summary "$(heddle examples)"', 'Run them all']],
  },
} satisfies Record<string, Command>;

export type CommandName = keyof typeof COMMANDS;

interface Values {
  boolean: boolean;
  string: string;
  count: number;
  seconds: number;
  list: string[];
  paths: string[];
  /** The empty string is standard output. */
  output: string;
}

type FlagsOf<Name extends CommandName> = (typeof COMMANDS)[Name]['flags'];

/** A command's arguments, checked. `passed` is what follows `--`. */
export type Arguments<Name extends CommandName> = {
  readonly operands: readonly string[];
  readonly passed: readonly string[];
} & {
  readonly [Key in keyof FlagsOf<Name>]?: FlagsOf<Name>[Key] extends { type: infer Type extends keyof Values }
    ? Values[Type]
    : never;
};
