/** The playground: wires the editor, the buttons and the results together. */
import examples from 'heddle:examples';
import { changeView } from './change-view.js';
import { byId, element } from './dom.js';
import { acceptFiles, type Opened } from './dropping.js';
import { Editor } from './editor.js';
import { Engine } from './engine.js';
import { type Fields, fieldsFor, fieldsFrom } from './fields.js';
import { HarnessForm } from './harness-form.js';
import { hunksOf } from './hunks.js';
import { type Input, isLitmus, linkTo } from './input.js';
import { progressBar } from './progress.js';
import { Report } from './report.js';
import type { Answer } from './worker.js';

const FIRST_EXAMPLE = 'classic/MP.litmus';
const TYPING_PAUSE_MILLISECONDS = 250;

const menu = byId<HTMLSelectElement>('examples');
let report: Report;
let pause: ReturnType<typeof setTimeout> | undefined;
/** Dropped machine code, and the note that stands for it in the editor. It counts for as long as that note is there. */
let dropped: { readonly files: readonly Opened[]; readonly note: string } | undefined;
/** The text before Fix and Relax changed it. Any other change to the text forgets it. */
let original: string | undefined;

const engine = new Engine(progressBar);
const form = new HarnessForm(() => run());
const editor = new Editor(byId('editor'), (isNewText) => {
  original = undefined;
  if (isNewText) form.adopt(editor.text);
  startReport();
  pause = setTimeout(run, TYPING_PAUSE_MILLISECONDS);
});

function currentInput(): Input {
  const { text } = editor;
  return { text, fields: form.fields, files: text === dropped?.note ? dropped.files : undefined };
}

/** Replaces all of the output. `proposal` is the answer of the Fix or Relax that has just led to this input. */
function startReport(proposal?: Answer<'fix'>): void {
  clearTimeout(pause);
  const input = currentInput();
  report = new Report(input, engine, editor);
  byId('report').replaceChildren(...report.panes);
  const hunks = original === undefined ? [] : hunksOf(original, input.text);
  report.showChange(changeView(proposal, hunks, editor, undo));
  if (proposal) editor.showLines(hunks.flat().flatMap(({ kind, line }) => (kind === 'same' ? [] : [line])));
  form.offer(isLitmus(input));
  menu.value = Object.keys(examples).find((path) => examples[path] === input.text) ?? '';
  byId<HTMLButtonElement>('share').disabled = input.files !== undefined;
}

function updateAddress(): void {
  history.replaceState(null, '', `#${linkTo(report.input)}`);
}

function run(proposal?: Answer<'fix'>): void {
  startReport(proposal);
  report.run();
  updateAddress();
}

async function edit(method: 'fix' | 'relax'): Promise<void> {
  startReport();
  const before = original ?? editor.text;
  const proposal = await report.propose(method);
  if (!proposal) return;
  if (proposal.text !== null) {
    editor.text = proposal.text;
    original = before;
  }
  run(proposal);
  byId('top').scrollIntoView({ block: 'nearest' });
}

function undo(): void {
  editor.text = original ?? editor.text;
  editor.focus();
  run();
}

function open(text: string, fields: Fields): void {
  form.reset(fields);
  editor.text = text;
  run();
}

const openExample = (path: string): void => open(examples[path], fieldsFor(examples[path]));

function openFiles(files: readonly Opened[]): void {
  const [{ content }] = files;
  const names = files.map(({ name }) => `// ${name.replace(/\s/g, ' ')}\n`).join('');
  const note = `${names}// Verifying the code in ${files.length === 1 ? 'this file' : 'these files'}.\n// Type here to go back to text.\n`;
  const isText = files.length === 1 && typeof content === 'string';
  dropped = isText ? undefined : { files, note };
  editor.text = isText ? content : note;
  form.adopt(editor.text);
  run();
}

function openLink(): void {
  const link = new URLSearchParams(location.hash.slice(1));
  const text = link.get('text');
  const fields = fieldsFrom((name) => link.get(name));
  if (text === null) openExample(FIRST_EXAMPLE);
  else open(text, fields);
}

for (const topic of new Set(Object.keys(examples).map((path) => path.split('/')[0]))) {
  const paths = Object.keys(examples).filter((path) => path.startsWith(`${topic}/`));
  const options = paths.map((path) => new Option(path.replace(/.*\/|\.litmus$/g, ''), path));
  menu.append(Object.assign(element('optgroup', '', ...options), { label: topic }));
}
menu.addEventListener('change', () => openExample(menu.value));
byId('run').addEventListener('click', () => run());
byId('fix').addEventListener('click', () => edit('fix'));
byId('relax').addEventListener('click', () => edit('relax'));
byId('cancel').addEventListener('click', () => {
  report.cancel();
  byId('run').focus();
});
byId('share').addEventListener('click', async () => {
  updateAddress();
  const isCopied = await navigator.clipboard?.writeText(location.href).then(
    () => true,
    () => false,
  );
  byId('shared').textContent = isCopied ? 'Link copied' : 'Copy the address bar: it holds this test';
  setTimeout(() => byId('shared').replaceChildren(), 4000);
});
acceptFiles(openFiles);
addEventListener('hashchange', openLink);
openLink();
