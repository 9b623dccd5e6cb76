/** `fix` and `relax`. `patch` skips the lines around the diff, so their output can be piped to it. */
import { fix, type Repair } from '../../src/explain/fix.js';
import { type Relaxation, relax } from '../../src/explain/relax.js';
import { formatDiff } from '../../src/report/diff.js';
import { printable } from '../../src/report/escape.js';
import { formatCoverage, formatKept } from '../../src/report/findings.js';
import { formatJson } from '../../src/report/json.js';
import { formatSchedule } from '../../src/report/schedule.js';
import { InputError } from '../../src/text/input-error.js';
import { about, replaceFile } from '../files.js';
import type { Arguments } from '../flags.js';
import { deadlineOf } from '../settings.js';
import { type Loaded, loadSubject, lookUpSource } from '../source.js';
import { Exit, print, printVerdict } from '../terminal.js';

async function loadForEditing(args: Arguments<'fix'>): Promise<Loaded> {
  const loaded = await loadSubject(args);
  if (args.write && loaded.path === undefined) {
    throw new InputError(
      '--write changes only assembly and litmus files',
      'leave it out; the report names the lines of C to change',
    );
  }
  return loaded;
}

function finish(
  command: string,
  args: Arguments<'fix'>,
  { file, path, subject }: Loaded,
  result: Repair | Relaxation,
  details: string,
): Exit {
  const { status, message, text, changes } = result;
  const diff = text === null ? null : formatDiff(file, subject.source.text, text);
  const written = args.write === true && path !== undefined && text !== null;
  if (written) replaceFile(path, subject.source.text, text);
  const exit =
    status === 'inconclusive' ? Exit.Inconclusive : text !== null || status === 'unchanged' ? Exit.Done : Exit.Violated;
  if (args.json) print(formatJson(command, { file, ...result, diff, written }));
  else {
    const inC = changes.flatMap(({ origin, before, after }) =>
      origin ? [`${origin.file}:${origin.line}: ${before} becomes ${after.join('; ') || 'nothing'}\n`] : [],
    );
    printVerdict(
      `${printable(`${status}: ${message}`)}\n${diff ?? ''}${printable(inC.join(''))}${details}${written ? `Wrote ${printable(file)}.\n` : ''}`,
      exit,
    );
  }
  return exit;
}

export async function fixCommand(args: Arguments<'fix'>): Promise<Exit> {
  const loaded = await loadForEditing(args);
  const repair = about(loaded.file, loaded.subject.source.text, () => fix(loaded.subject, deadlineOf(args)));
  const checked =
    repair.status === 'fixed' ? `Cost ${repair.cost}. Searched again with ${formatCoverage(repair)}.\n` : '';
  return finish(
    'fix',
    args,
    loaded,
    repair,
    repair.witness ? `\n${formatSchedule(repair.witness, lookUpSource)}` : checked,
  );
}

export async function relaxCommand(args: Arguments<'relax'>): Promise<Exit> {
  const loaded = await loadForEditing(args);
  const relaxation = about(loaded.file, loaded.subject.source.text, () => relax(loaded.subject, deadlineOf(args)));
  const isSafe = relaxation.status === 'relaxed' || relaxation.status === 'unchanged';
  return finish(
    'relax',
    args,
    loaded,
    relaxation,
    isSafe ? formatKept(relaxation, loaded.subject.litmus !== undefined) : '',
  );
}
