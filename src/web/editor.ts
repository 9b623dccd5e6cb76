/** The editor and its highlighting. */
import { defaultKeymap, history, historyKeymap, isolateHistory } from '@codemirror/commands';
import { StreamLanguage, syntaxHighlighting } from '@codemirror/language';
import { lintGutter, setDiagnostics } from '@codemirror/lint';
import { StateEffect, StateField, type Transaction } from '@codemirror/state';
import { Decoration, type DecorationSet, drawSelection, EditorView, keymap, lineNumbers } from '@codemirror/view';
import { classHighlighter } from '@lezer/highlight';
import type { Diagnostic } from '../text/input-error.js';

/** The first pattern that matches names the token. They serve litmus tests and assembly alike. */
const TOKENS: readonly [RegExp, string][] = [
  [/^(\/\/.*|\(\*.*?(\*\)|$)|\/\*.*?(\*\/|$))/, 'comment'],
  [/^"[^"]*"?/, 'string'],
  [/^(AArch64|~?exists|forall|observed|locations|filter|P\d+)\b/, 'typeName'],
  [/^([wx](\d+|zr)|sp)\b/i, 'variableName'],
  [/^[a-z_.][\w.$]*:/i, 'labelName'],
  [/^#?-?\d\w*/, 'number'],
];

const language = StreamLanguage.define({
  token(stream) {
    const startsInstruction = /(^[\s>]*|\||^[\s>]*[\w.$]+:)\s*$/.test(stream.string.slice(0, stream.pos));
    const found = TOKENS.find(([pattern]) => stream.match(pattern));
    if (found) return found[1];
    if (stream.match(/^[a-z_.][\w.]*/i)) return startsInstruction ? 'keyword' : null;
    stream.next();
    return null;
  },
});

const CHOSEN_LINE = Decoration.line({ class: 'chosen-line' });
const choose = StateEffect.define<DecorationSet>();

const chosenLines = StateField.define<DecorationSet>({
  create: () => Decoration.none,
  // An edit ends the choice, since what was chosen describes the old text.
  update: (lines, { docChanged, effects }) =>
    docChanged ? Decoration.none : (effects.find((effect) => effect.is(choose))?.value ?? lines),
  provide: (field) => EditorView.decorations.from(field),
});

/** Whether the user pasted over all of the text, typed over it or deleted it. */
function replacesAll(transaction: Transaction): boolean {
  const { selection, doc } = transaction.startState;
  const isAllSelected = selection.main.from === 0 && selection.main.to === doc.length;
  return isAllSelected && (transaction.isUserEvent('input') || transaction.isUserEvent('delete'));
}

export class Editor {
  private readonly view: EditorView;

  /** Tab is left to move the focus, so that the editor is no trap for the keyboard. */
  constructor(parent: HTMLElement, onChange: (isNewText: boolean) => void) {
    this.view = new EditorView({
      parent,
      extensions: [
        lineNumbers(),
        lintGutter(),
        history(),
        drawSelection(),
        keymap.of([...defaultKeymap, ...historyKeymap]),
        chosenLines,
        language,
        syntaxHighlighting(classHighlighter),
        EditorView.contentAttributes.of({ 'aria-label': 'Litmus test or assembly' }),
        EditorView.updateListener.of(
          ({ docChanged, transactions }) => docChanged && onChange(transactions.some(replacesAll)),
        ),
      ],
    });
  }

  get text(): string {
    return this.view.state.doc.toString();
  }

  set text(insert: string) {
    const changes = { from: 0, to: this.view.state.doc.length, insert };
    this.view.dispatch({ changes, annotations: isolateHistory.of('full') });
    this.view.scrollDOM.scrollTo(0, 0);
  }

  focus(): void {
    this.view.contentDOM.focus({ preventScroll: true });
  }

  /** Highlights these lines and no others, and scrolls to the first. */
  showLines(lines: readonly number[]): void {
    const { doc } = this.view.state;
    const starts = lines.map((line) => doc.line(Math.min(line, doc.lines)).from);
    const marks = [...new Set(starts)].map((start) => CHOSEN_LINE.range(start));
    this.view.dispatch({ effects: choose.of(Decoration.set(marks, true)) });
    if (starts.length > 0) this.scrollTo(starts[0]);
  }

  /** CodeMirror's own way would move the page too, from under the pointer. */
  private scrollTo(position: number): void {
    const { scrollDOM } = this.view;
    const { top, bottom, height } = this.view.lineBlockAt(position);
    const isInView = top >= scrollDOM.scrollTop && bottom + height <= scrollDOM.scrollTop + scrollDOM.clientHeight;
    if (!isInView) scrollDOM.scrollTop = top - scrollDOM.clientHeight / 3;
  }

  markError(error: Diagnostic | undefined): void {
    const { state } = this.view;
    const marks = (error?.line ? [state.doc.line(Math.min(error.line, state.doc.lines))] : []).map((line) => {
      const from = Math.min(line.from + (error?.column ?? 1) - 1, line.to);
      const length = /^[\w.]+|^./.exec(state.sliceDoc(from, line.to))?.[0].length ?? 0;
      return { from, to: from + length, severity: 'error' as const, message: error?.message ?? '' };
    });
    this.view.dispatch(setDiagnostics(state, marks));
  }
}
