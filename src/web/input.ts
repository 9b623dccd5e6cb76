/** Everything on the page that a result depends on. */
import { languageOf, mayBeC } from '../harness/language.js';
import type { Source } from '../harness/subject.js';
import type { Opened } from './dropping.js';
import { DEFAULT_FIELDS, FIELD_NAMES, type Fields, settingsOf } from './fields.js';

export interface Input {
  readonly text: string;
  readonly fields: Fields;
  /** Machine code, or several files. The text is then only a note that names them. */
  readonly files?: readonly Opened[];
}

export const isLitmus = ({ text, files }: Input): boolean => !files && languageOf(text) === 'litmus';

export function mayNeedCompiler(input: Input): boolean {
  const contents = input.files?.map(({ content }) => content) ?? [input.text];
  return !isLitmus(input) && contents.some((content) => typeof content === 'string' && mayBeC(content));
}

/** Throws if a field that applies makes no sense. */
export function sourceOf(input: Input): Source {
  const { text, fields, files } = input;
  if (isLitmus(input)) return { language: 'litmus', text, settings: {} };
  return { language: 'assembly', text: files ? '' : text, files, settings: settingsOf(fields) };
}

/** What follows the `#` of a link to it. Files cannot go in one. */
export function linkTo({ text, fields, files }: Input): string {
  const changed = FIELD_NAMES.filter((name) => fields[name] !== DEFAULT_FIELDS[name]);
  return files ? '' : String(new URLSearchParams([...changed.map((name) => [name, fields[name]]), ['text', text]]));
}
