/** Verdicts, errors and the table of outcomes, as elements. */
import { caveatLines } from '../report/findings.js';
import type { Diagnostic } from '../text/input-error.js';
import { count } from '../text/numbers.js';
import { button, element } from './dom.js';
import { inPageTerms } from './flags.js';
import type { Answer } from './worker.js';

type Tone = 'good' | 'bad' | 'unsure' | 'neutral';

export function verdict(tone: Tone, word: string, ...lines: string[]): HTMLElement {
  return element(
    'div',
    `verdict ${tone}`,
    element('strong', '', word),
    element('div', '', ...lines.filter(Boolean).map((line) => element('p', '', inPageTerms(line)))),
  );
}

export function errorView({ line, column, message, hint }: Diagnostic): HTMLElement {
  return verdict('bad', 'Error', line ? `Line ${line}, column ${column}: ${message}` : message, hint ?? '');
}

export function compileFirstView(): HTMLElement[] {
  const commands = ['aarch64-linux-gnu-gcc -O2 -S lock.c', 'clang --target=aarch64-linux-gnu -O2 -S lock.c'];
  return [
    verdict('unsure', 'C or C++', 'This page has no compiler. It needs the AArch64 assembly for this code.'),
    element('p', 'advice', 'Run either of these, then paste or drop the lock.s that it writes:'),
    element('pre', '', commands.join('\n')),
    element('p', 'advice', 'To see your own names and lines, use -g -c in place of -S, and drop lock.o.'),
    element('p', 'advice', 'Or paste what Compiler Explorer shows for an ARM64 compiler, with -O2.'),
    element('p', 'advice', 'On the command line, heddle runs the compiler for you:'),
    element('pre', '', 'heddle verify lock.c'),
  ];
}

export const cancelledView = (): HTMLElement =>
  verdict('unsure', 'Cancelled', 'The search was stopped, so it shows nothing. Edit the text, or press Run.');

const OUTCOMES_KEY =
  'sc reorders nothing, tso is the model of x86, and arm is that of AArch64. A weak outcome is one that sc forbids.';

export function outcomesView(result: Answer<'run'>, onPick: (state: string) => void): HTMLElement[] {
  const { models, rows, total, weak, observation, condition, holds, status, warnings } = result;
  const body = rows.map(({ state, satisfies, allowed }) => {
    const pick = button(state || '(nothing is observed)', () => {
      for (const other of body) other.classList.toggle('picked', other === row);
      onPick(state || 'true');
    });
    const marks = allowed.map((isAllowed) => element('td', isAllowed ? 'yes' : 'no', isAllowed ? 'yes' : 'no'));
    const tags = [
      !allowed[0] && element('span', 'tag', 'weak'),
      satisfies && element('span', 'tag plain', 'condition'),
    ];
    const row = element('tr', allowed[0] ? '' : 'weak', element('td', 'state', pick, ...tags), ...marks);
    return row;
  });
  const heading = element(
    'tr',
    '',
    element('th', '', 'Outcome (choose one to see how it happens)'),
    ...models.map((model) => element('th', '', model)),
  );
  const summary = `${count(total, 'outcome')} under arm, ${weak} of them weak${total > rows.length ? `; the first ${rows.length} are shown` : ''}.`;
  const cut = status === 'complete' ? '' : 'A loop was cut short, so outcomes may be missing.';
  return [
    verdict(
      holds === null ? 'unsure' : 'neutral',
      observation ?? 'Incomplete',
      `${condition} ${holds === null ? 'is not settled' : holds ? 'holds' : 'does not hold'}.`,
      summary,
      cut,
      ...caveatLines({ assumptions: [], warnings: [...warnings] }),
    ),
    element('table', 'outcomes', element('thead', '', heading), element('tbody', '', ...body)),
    element('p', 'help', OUTCOMES_KEY),
  ];
}

export function verificationView(answer: Answer<'verify'>): HTMLElement {
  const { verdict: word, message, coverage, executions } = answer;
  const tone = word === 'verified' ? 'good' : word === 'inconclusive' ? 'unsure' : 'bad';
  return verdict(
    tone,
    word,
    message,
    executions === null ? coverage : `${coverage}, ${count(executions, 'execution')}`,
    ...caveatLines(answer),
  );
}
