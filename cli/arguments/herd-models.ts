/** The model files of herd7 that heddle has built in. They are known by name, and never read. */
import type { Model } from '../../src/program/program.js';
import { InputError } from '../../src/text/input-error.js';
import { findFile, type SearchPath } from './herd-config.js';

const MODEL_FILES: readonly (readonly [name: RegExp, model: Model])[] = [
  [/^aarch64\.cat$/, 'arm'],
  [/^sc\.cat$/, 'sc'],
  [/^(x86-?|aarch64-?)?tso(-mixed)?\.cat$/, 'tso'],
];

/** Undefined if `text` is not how herd7 names a model. */
export function modelOfFile(text: string): Model | undefined {
  if (!/\.(cat|mdl)$|^cav12/i.test(text)) return undefined;
  const name = text.replace(/.*[/\\]/, '').toLowerCase();
  const model = MODEL_FILES.find(([pattern]) => pattern.test(name))?.[1];
  if (model) return model;
  throw new InputError(
    `${text} is a custom model, and heddle does not read .cat files`,
    'it has aarch64.cat, sc.cat and tso.cat built in; for any other model, use herd7',
  );
}

/** A warning if herd7 would read a file for this model, since the user may have edited it. */
export function unreadModelWarning(text: string, searchPath: SearchPath): string | undefined {
  const model = modelOfFile(text);
  const file = model && findFile(text, searchPath);
  return (
    file &&
    `${file}: warning: this file is not read, so edits to it have no effect; using the built-in --model ${model}`
  );
}
