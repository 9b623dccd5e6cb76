/** What Fix or Relax did: the verdict, and a diff whose changes lead to their lines in the editor. */
import { button, element, markOnly } from './dom.js';
import type { Editor } from './editor.js';
import type { DiffLine } from './hunks.js';
import { verdict } from './views.js';
import type { Answer } from './worker.js';

const SIGNS = { added: '+', removed: '-', same: ' ' };

function diffView(hunks: readonly DiffLine[][], editor: Editor): HTMLElement {
  const rowOf = ({ kind, text, line }: DiffLine): HTMLElement => {
    const content = [element('span', 'number', kind === 'removed' ? '' : String(line)), `${SIGNS[kind]} ${text}`];
    if (kind === 'same') return element('div', kind, ...content);
    const choose = (): void => {
      markOnly(diff, 'chosen', row);
      editor.showLines([line]);
    };
    const row = button(content, choose, kind);
    return row;
  };
  const diff = element('div', 'diff', ...hunks.map((hunk) => element('div', 'hunk', ...hunk.map(rowOf))));
  return diff;
}

export function changeView(
  { status, message, hunks, notes, hasChanges }: Answer<'fix'>,
  editor: Editor,
): HTMLElement[] {
  const tone = hasChanges ? 'good' : status === 'logic-bug' ? 'bad' : 'unsure';
  const isApplied = hunks.length > 0;
  const heading = verdict(
    tone,
    status,
    message,
    isApplied ? 'Applied in the editor. Choose a change to see its line.' : '',
  );
  if (isApplied) heading.append(button('Undo', () => editor.undo()));
  return [
    heading,
    ...(isApplied ? [diffView(hunks, editor)] : []),
    ...(notes ? [element('pre', 'notes', notes)] : []),
    ...(isApplied ? [element('h2', '', 'With the change')] : []),
  ];
}
