/** Turns what the API is given into a source. There is no file system and no compiler here. */
import { isBinary } from '../binary/read.js';
import type { InputFile } from '../link/inputs.js';
import { decode } from '../text/decode.js';
import { InputError } from '../text/input-error.js';
import { checkLimit } from '../text/limits.js';
import { languageOf, looksLikeC } from './language.js';
import type { Source } from './subject.js';

/** Assembler text or a litmus test, or the bytes of such a file, an object, an archive or a linked file. */
export type Code = string | Uint8Array;

function contentOf(code: Code): InputFile['content'] {
  if (typeof code !== 'string' && !(code instanceof Uint8Array))
    throw new InputError('code must be a string or a Uint8Array', 'pass what readFileSync returns');
  if (typeof code !== 'string' && isBinary(code)) return code;
  checkLimit('fileBytes', code.length);
  const text = typeof code === 'string' ? code : decode(code, 'heddle reads text, ELF files and archives').text;
  if (/^\S+\.\w+$/.test(text)) throw new InputError(`"${text}" is the name of a file`, 'pass its contents');
  if (languageOf(text) === 'assembly' && looksLikeC(text))
    throw new InputError(
      'this is C or C++, and the API runs no compiler',
      'pass the object that your build makes, with -g',
    );
  return text;
}

export function sourceOf(given: Code | readonly Code[]): Omit<Source, 'settings'> {
  const contents = (Array.isArray(given) ? given : [given]).map(contentOf);
  const [first] = contents;
  if (first === undefined) throw new InputError('no code was given');
  if (contents.length === 1 && typeof first === 'string') return { language: languageOf(first), text: first };
  const files = contents.map((content, index) => ({ name: `input ${index + 1}`, content }));
  return { language: 'assembly', text: '', files };
}
