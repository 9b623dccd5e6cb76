/** Tells a litmus test from assembly, and both from C. */
import { startOfTest } from '../litmus/message.js';
import { normalise } from '../text/decode.js';

export type Language = 'litmus' | 'assembly';

const OPENS_AS_LITMUS = /^\s*(\(\*|(AArch64|ARM|PPC|X86(_64)?|RISCV)[ \t\u00a0])/i;

export const withoutComments = (text: string): string => text.replace(/\/\/.*|\/\*[\s\S]*?(\*\/|$(?![\s\S]))/g, '');

const openingCode = (text: string): string => withoutComments(text.slice(0, 2 ** 18));

/** Assembly may explain itself with a litmus test in a comment. */
function isInBlockComment(text: string, offset: number): boolean {
  return text.lastIndexOf('/*', offset) > text.lastIndexOf('*/', offset) && text.includes('*/', offset);
}

/** For text that has no file name. It is a litmus test if its code starts as one, or is a message with one in it. */
export function languageOf(source: string): Language {
  if (OPENS_AS_LITMUS.test(openingCode(source))) return 'litmus';
  const text = normalise(source);
  const start = startOfTest(text);
  return start === undefined || isInBlockComment(text, start) ? 'assembly' : 'litmus';
}

/** A function's head and the start of its body, which no assembly has. */
const FUNCTION_BODY = /^[\w \t*&:<>,]+\([^(){};]*(\([^()]*\)[^(){};]*)*\)[\s\w]*\{/m;
/** `#include` alone would not do, since assembly has it too. */
const DECLARATION =
  /^[ \t]*(typedef|struct|class|namespace|template|using|static|inline|extern|void|int|long|unsigned|bool|volatile|_Atomic|atomic_\w+|std::\w+|\w+_t)[ \t<(].*[;{})][ \t\r]*$/m;
/** A litmus test in C, which no compiler would take. */
const C_LITMUS_HEADER = /^\s*C[ \t]+\S/;

export const looksLikeC = (text: string): boolean => FUNCTION_BODY.test(openingCode(text));

/** A bolder guess, which takes a fragment too. Ask it only of text that has been refused as assembly. */
export const mayBeC = (text: string): boolean =>
  !C_LITMUS_HEADER.test(text) && (looksLikeC(text) || DECLARATION.test(openingCode(text)));
