/** Turns a difference into a small C file. */
import fc from 'fast-check';
import { compile } from './builds.js';
import { cTextOf, DECLARATIONS } from './c-text.js';
import { compare } from './comparison.js';
import { searchesOf } from './heddle.js';
import { drawing, plans } from './plans.js';
import { programOf } from './program.js';

const textOf = (plan) => `${DECLARATIONS}\n${cTextOf(programOf(plan))}`;

/** The smallest plan found with the same kind of difference. A result that shows only in its batch stays as it is. */
export function shrink(result) {
  const { planSeed, build, difference } = result;
  // Many smaller plans give the same text.
  const tried = new Map();
  const differenceIn = (plan) => {
    const text = textOf(plan);
    if (!tried.has(text))
      tried.set(text, compare(programOf(plan), () => searchesOf(compile(text, build), '')).difference);
    return tried.get(text);
  };
  const property = fc.property(plans, (plan) => differenceIn(plan)?.kind !== difference.kind);
  const [plan] = fc.check(property, drawing(planSeed)).counterexample ?? [];
  return plan ? { ...result, plan, difference: differenceIn(plan) } : result;
}

/** The program, headed by its difference and the command that verifies it. */
export function fileOf(name, { plan, build, difference }) {
  return `// ${difference.kind}: ${difference.detail.replaceAll('\n', ' ')}
// heddle verify ${name} --model sc --cc ${build.compiler} -- ${build.flags.join(' ')}
${textOf(plan)}`;
}
