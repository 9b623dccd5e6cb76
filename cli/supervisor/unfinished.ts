/** The report of a command that was cut off before it had a result. Its JSON has the usual fields, all empty. */
import type { Explanation } from '../../src/explain/explain.js';
import type { Repair } from '../../src/repair/fix.js';
import type { Relaxation } from '../../src/repair/relax.js';
import { printable } from '../../src/report/escape.js';
import { formatJson } from '../../src/report/json.js';
import type { Sample } from '../../src/sample/report.js';
import type { Verification } from '../../src/verdict/verdict.js';
import type { Arguments } from '../arguments/flags.js';
import type { CommandLine } from '../arguments/parse.js';
import { Exit, print, printVerdict, warn } from '../system/terminal.js';

type Flags = Partial<Arguments<'verify'> & Arguments<'explain'>> & Pick<Arguments<'verify'>, 'operands'>;

/** The name of the JSON format, and its fields. Undefined if the command has no report of that kind. */
function emptyReport({ command, args }: CommandLine, message: string): [string, object] | undefined {
  const { model = 'arm', operands, shard } = args as Flags;
  const common = { message, model: model as Verification['model'], assumptions: [], warnings: [] };
  const coverage = { ...common, cores: 0, readers: 0, rounds: null, outlineAtomics: null };
  const noFailure = { failsUnderSc: null, failsOn: null, witness: null, shownWith: null };
  const verdict = { verdict: 'inconclusive', ...coverage, executions: 0, ...noFailure } as const;
  const edit = { status: 'inconclusive', ...coverage, changes: [], text: null, diff: null, written: false } as const;
  if (shard !== undefined || operands.length === 0) return undefined;
  switch (command) {
    case 'verify':
    case 'merge':
      return ['verify', { ...verdict, symmetry: false } satisfies Verification];
    case 'explain': {
      const nothing = { question: 'a failure', reachable: null, witness: null, reasons: [] };
      return ['explain', { ...common, ...nothing } satisfies Explanation];
    }
    case 'fix':
      return ['fix', { ...edit, cost: 0, witness: null } satisfies Repair];
    case 'relax':
      return ['relax', { ...edit, kept: [], unreached: [], alsoCheckedWith: null } satisfies Relaxation];
    case 'fuzz': {
      const nothing = { runs: 0, cut: 0, neverRan: [], states: null };
      const sample = { ...verdict, ...nothing } satisfies Omit<Sample, 'seed' | 'replayRuns' | 'shrunkTo'>;
      return ['sample', { ...sample, seed: (args as Arguments<'fuzz'>).seed ?? null, replay: null }];
    }
    default:
      return undefined;
  }
}

/** `stop` says what happened, as in "timed out while compiling lock.c". */
export function reportUnfinished(commandLine: CommandLine, stop: string): Exit {
  const { json, dot, svg, html, operands } = commandLine.args as Flags;
  const message = `there is no result, since heddle ${stop}`;
  const report = emptyReport(commandLine, message);
  const isOutputForPicture = [dot, svg, html].includes('');
  if (!report || isOutputForPicture) warn(`heddle: warning: inconclusive: ${message}`);
  else if (json) {
    const [format, fields] = report;
    const file = operands.map((operand) => (operand === '-' ? '<stdin>' : operand)).join(', ');
    print(formatJson(format, { file, ...fields }));
  } else printVerdict(printable(`inconclusive: ${message}\n`), Exit.Inconclusive);
  return Exit.Inconclusive;
}
