/** From the bytes of a file to plain text. */
import { InputError } from './input-error.js';

export type Encoding = 'utf-8' | 'utf-16le' | 'utf-16be' | 'latin1';

/** UTF-8's byte-order mark, read as Latin-1. A file keeps it when an editor adds one byte from a legacy code page. */
export const MARK_IN_LATIN1 = '\xef\xbb\xbf';

const utf8 = new TextDecoder('utf-8', { fatal: true, ignoreBOM: true });

/** Sources start in ASCII, so UTF-16 without a byte-order mark shows as a zero in one of the first two bytes. */
function wideEncoding(bytes: Uint8Array): Encoding | undefined {
  const [first, second] = bytes;
  if ((first === 0xff && second === 0xfe) || (first > 0 && second === 0)) return 'utf-16le';
  if ((first === 0xfe && second === 0xff) || (first === 0 && second > 0)) return 'utf-16be';
  return undefined;
}

function decodeAny(bytes: Uint8Array): { text: string; encoding: Encoding } {
  const encoding = wideEncoding(bytes);
  if (encoding) return { text: new TextDecoder(encoding, { ignoreBOM: true }).decode(bytes), encoding };
  try {
    return { text: utf8.decode(bytes), encoding: 'utf-8' };
  } catch {
    // A legacy code page can only differ from Latin-1 in comments and descriptions, which mean nothing.
    const text = Array.from(bytes, (byte) => String.fromCharCode(byte)).join('');
    return { text: text.replaceAll(MARK_IN_LATIN1, '\ufeff'), encoding: 'latin1' };
  }
}

/** Decodes a file without losing anything, so that an edited copy can be saved in the same encoding. */
export function decode(
  bytes: Uint8Array,
  hint = 'heddle reads source text; save it as UTF-8',
): { text: string; encoding: Encoding } {
  const decoded = decodeAny(bytes);
  if (decoded.text.includes('\0')) {
    throw new InputError('this is not text in UTF-8, UTF-16 or Latin-1', hint);
  }
  return decoded;
}

/**
 * Replaces what editors and web pages leave behind: byte-order marks, odd spaces, typographic minus signs and line
 * ends other than LF. Every character keeps its line and column, so positions hold for the original text too.
 */
export function normalise(text: string): string {
  if (!/[^\t\n -~]/.test(text)) return text;
  return text
    .replace(/\r\n?/g, '\n')
    .replace(/[\f\v\u00a0\u2000-\u200b\u202f\u205f\u2060\u3000\ufeff]|\cZ/g, ' ')
    .replace(/[\u2010-\u2013\u2212]/g, '-')
    .replace(/[\u201c\u201d]/g, '"');
}

/** Spaces in place of `text`, but for its line ends. */
export function blank(text: string): string {
  return text.replace(/[^\n]/g, ' ');
}
