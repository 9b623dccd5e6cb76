/** What Fix or Relax said last, and a diff of all that they have changed, whose rows lead to their lines in the editor. */
import { button, element, markOnly } from './dom.js';
import type { Editor } from './editor.js';
import { inPageTerms } from './flags.js';
import type { DiffLine } from './hunks.js';
import { verdict } from './views.js';
import type { Answer } from './worker.js';

const APPLIED = 'Changed in the editor. Choose a change to see its line.';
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

function proposalVerdict({ status, message, hasChanges }: Answer<'fix'>): HTMLElement {
  const tone = hasChanges ? 'good' : status === 'logic-bug' ? 'bad' : 'unsure';
  return verdict(tone, status, message);
}

export function changeView(
  proposal: Answer<'fix'> | undefined,
  hunks: readonly DiffLine[][],
  editor: Editor,
  onUndo: () => void,
): HTMLElement[] {
  const isApplied = hunks.length > 0;
  const isOnlyListed = proposal?.hasChanges === true && proposal.text === null;
  const undoRow = element('div', 'controls applied', APPLIED, button('Undo', onUndo));
  return [
    ...(proposal ? [proposalVerdict(proposal)] : []),
    ...(isApplied ? [undoRow, diffView(hunks, editor)] : []),
    ...(proposal?.notes ? [element('pre', 'notes', inPageTerms(proposal.notes))] : []),
    ...(isApplied ? [element('h2', '', 'With the changes')] : []),
    ...(isOnlyListed ? [element('h2', '', 'Without the changes, since the page cannot edit these files')] : []),
  ];
}
