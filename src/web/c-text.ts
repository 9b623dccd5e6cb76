/** Recognises C and C++, which the page cannot compile. */
import type { Source } from '../verify/subject.js';

const COMMENT = /\/\*[\s\S]*?(\*\/|$)|\/\/.*/g;
/** `#include` alone would not do, since assembly has it too. */
const DECLARATION =
  /^[ \t]*(typedef|struct|class|namespace|template|using|static|inline|extern|void|int|long|unsigned|bool|volatile|_Atomic|atomic_\w+|std::\w+|\w+_t)[ \t<(].*[;{})][ \t\r]*$/m;
/** A litmus test in C, which no compiler would take. */
const C_LITMUS_HEADER = /^\s*C[ \t]+\S/;

function isC(content: string | Uint8Array): boolean {
  return (
    typeof content === 'string' && !C_LITMUS_HEADER.test(content) && DECLARATION.test(content.replace(COMMENT, ''))
  );
}

/** It only guesses, so ask once the engine has refused the source. */
export function holdsC({ language, text, files }: Source): boolean {
  return files ? files.some(({ content }) => isC(content)) : language === 'assembly' && isC(text);
}
