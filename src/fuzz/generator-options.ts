/** Checks the options of `litmusTests`. */
import { MEMORY_FORMS } from '../isa/memory-forms.js';
import { parseInstruction } from '../isa/syntax.js';
import { compileLitmus } from '../litmus/compile.js';
import { parseLitmus } from '../litmus/parse.js';
import { InputError } from '../text/input-error.js';
import { LIMITS } from '../text/limits.js';
import { atLeast, checkByRules, type Rule, TEXT, within } from '../text/rules.js';
import type { GeneratorOptions } from './arbitraries.js';
import { FAMILIES } from './families.js';

const isFamily = (name: unknown): boolean => name === 'plain' || FAMILIES.some((family) => family === name);

const GENERATOR_RULES: Record<keyof GeneratorOptions, Rule> = {
  maxCores: within([2, LIMITS.cores]),
  maxAccesses: atLeast(2),
  families: [`a list of some of ${FAMILIES.join(', ')}`, (value) => Array.isArray(value) && value.every(isFamily)],
  favour: TEXT,
};

/** Of an access, only the mnemonic and the width are used. Any other instruction goes into the tests as it is. */
function checkFavour(text: string): void {
  try {
    if (MEMORY_FORMS.has(parseInstruction(text).mnemonic)) return;
    const empty = parseLitmus('AArch64 favour\n{}\nP0;\nNOP;\n');
    compileLitmus({ ...empty, cores: [[{ kind: 'instruction', text }]] }, {});
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    throw new InputError(`the option favour must be an instruction: ${error.message}`, error.hint);
  }
}

export function checkGeneratorOptions(options: GeneratorOptions): void {
  checkByRules(options, GENERATOR_RULES);
  if (options.favour !== undefined) checkFavour(options.favour);
}
