/** The playground: wires the editor, the buttons and the results together. */
import examples from 'heddle:examples';
import { grouped } from '../text/numbers.js';
import { languageOf, mayBeC } from '../verify/language.js';
import type { Source } from '../verify/subject.js';
import { changeView } from './change-view.js';
import { byId, element } from './dom.js';
import { acceptFiles, type Opened } from './dropping.js';
import { Editor } from './editor.js';
import { Engine } from './engine.js';
import { counterexampleView, explanationView } from './explanation-view.js';
import { readFields, readSettings, writeFields } from './harness-form.js';
import { cancelledView, compileFirstView, errorView, outcomesView, verificationView } from './views.js';
import type { Answer, Method } from './worker.js';

const FIRST_EXAMPLE = 'classic/MP.litmus';
const TYPING_PAUSE_MILLISECONDS = 250;

const [results, detail, change, busy] = ['results', 'detail', 'change', 'busy'].map((id) => byId(id));
const menu = byId<HTMLSelectElement>('examples');
const bar = byId<HTMLProgressElement>('bar');
let pause: ReturnType<typeof setTimeout> | undefined;
/** Where the answer that is being waited for will go. */
let awaited = results;
/** Dropped machine code, and the note that stands for it in the editor. It counts for as long as that note is there. */
let dropped: { readonly files: readonly Opened[]; readonly note: string } | undefined;

const engine = new Engine(({ executions, covered }) => {
  bar.value = covered;
  byId('progress').textContent = `${grouped(executions)} executions`;
});

const editor = new Editor(byId('editor'), () => {
  clearTimeout(pause);
  engine.cancel();
  change.replaceChildren();
  document.body.classList.add('stale');
  pause = setTimeout(run, TYPING_PAUSE_MILLISECONDS);
});

function currentSource(): Source {
  const { text } = editor;
  const files = text === dropped?.note ? dropped.files : undefined;
  const language = languageOf(text);
  byId<HTMLButtonElement>('share').disabled = files !== undefined;
  byId('harness').hidden = language === 'litmus';
  return { language, text: files ? '' : text, files, settings: language === 'litmus' ? {} : readSettings() };
}

/** Shows an error in `place`, and then gives no answer. */
async function ask<Name extends Method>(
  method: Name,
  source: Source,
  place: HTMLElement,
): Promise<Answer<Name> | undefined> {
  awaited = place;
  bar.removeAttribute('value');
  byId('progress').textContent = 'Searching';
  busy.hidden = false;
  const reply = await engine.ask(method, source);
  busy.hidden = true;
  if (place === results) document.body.classList.remove('stale');
  const contents = source.files?.map(({ content }) => content) ?? (source.language === 'assembly' ? [source.text] : []);
  const isC = 'error' in reply && contents.some((content) => typeof content === 'string' && mayBeC(content));
  editor.markError('error' in reply && !source.files && !isC ? reply.error : undefined);
  if ('answer' in reply) return reply.answer;
  if (isC) results.replaceChildren(...compileFirstView());
  else place.replaceChildren(errorView(reply.error));
  return undefined;
}

async function showExplanation(source: Source): Promise<void> {
  const explanation = await ask('explain', source, detail);
  if (explanation) detail.replaceChildren(...explanationView(explanation, editor));
}

async function run(): Promise<void> {
  clearTimeout(pause);
  const source = currentSource();
  const link = source.files ? '' : new URLSearchParams([...readFields(), ['text', source.text]]);
  history.replaceState(null, '', `#${link}`);
  menu.value = Object.keys(examples).find((path) => examples[path] === source.text) ?? '';
  document.body.classList.add('stale');
  if (source.language === 'assembly') {
    const verification = await ask('verify', source, results);
    if (verification) results.replaceChildren(verificationView(verification));
    detail.replaceChildren(...(verification ? counterexampleView(verification, editor) : []));
    return;
  }
  const outcomes = await ask('run', source, results);
  detail.replaceChildren();
  if (!outcomes) return;
  const explainState = (state: string): void => {
    editor.showLines([]);
    showExplanation({ ...source, state });
  };
  results.replaceChildren(...outcomesView(outcomes, explainState));
  await showExplanation(source);
}

async function edit(method: 'fix' | 'relax'): Promise<void> {
  clearTimeout(pause);
  // The progress, and then the diff, are at the top of the output.
  byId('top').scrollIntoView({ block: 'nearest' });
  const answer = await ask(method, currentSource(), change);
  if (answer?.text) editor.text = answer.text;
  if (answer) {
    change.replaceChildren(...changeView(answer, editor));
    editor.showLines(answer.hunks.flat().flatMap(({ kind, line }) => (kind === 'same' ? [] : [line])));
  }
  if (answer?.text || document.body.classList.contains('stale')) await run();
}

function open(text: string, fieldValue: (name: string) => string | undefined): void {
  writeFields(fieldValue);
  editor.text = text;
  run();
}

/** A lock's second line gives its verdict and the flags for it. */
function openExample(path: string): void {
  open(examples[path], (name) => new RegExp(`--${name} (\\S+)`).exec(examples[path].split('\n')[1])?.[1]);
}

function openFiles(files: readonly Opened[]): void {
  const [{ content }] = files;
  const names = files.map(({ name }) => `// ${name.replace(/\s/g, ' ')}\n`).join('');
  const note = `${names}// Verifying the code in ${files.length === 1 ? 'this file' : 'these files'}.\n// Type here to go back to text.\n`;
  const isText = files.length === 1 && typeof content === 'string';
  dropped = isText ? undefined : { files, note };
  editor.text = isText ? content : note;
  run();
}

function openLink(): void {
  const link = new URLSearchParams(location.hash.slice(1));
  const text = link.get('text');
  if (text === null) openExample(FIRST_EXAMPLE);
  else open(text, (name) => link.get(name) ?? undefined);
}

for (const topic of new Set(Object.keys(examples).map((path) => path.split('/')[0]))) {
  const paths = Object.keys(examples).filter((path) => path.startsWith(`${topic}/`));
  const options = paths.map((path) => new Option(path.replace(/.*\/|\.litmus$/g, ''), path));
  menu.append(Object.assign(element('optgroup', '', ...options), { label: topic }));
}
menu.addEventListener('change', () => openExample(menu.value));
byId('harness').addEventListener('input', () => {
  editor.showLines([]);
  run();
});
byId('run').addEventListener('click', run);
byId('fix').addEventListener('click', () => edit('fix'));
byId('relax').addEventListener('click', () => edit('relax'));
byId('cancel').addEventListener('click', () => {
  engine.cancel();
  busy.hidden = true;
  document.body.classList.remove('stale');
  if (awaited === results) detail.replaceChildren();
  awaited.replaceChildren(cancelledView());
  byId('run').focus();
});
byId('share').addEventListener('click', async () => {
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
