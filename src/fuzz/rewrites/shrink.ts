/** Makes a failing context as simple as it can be. */
import type { Context, ContextAction, Mnemonic, Values } from './context.js';

/** An access can become any that is earlier here. */
const SIMPLEST_FIRST: readonly Mnemonic[] = ['LDR', 'STR', 'LDAR', 'STLR', 'SWP'];

function* simplerSteps(step: ContextAction): Generator<ContextAction> {
  if (step.kind === 'dependency' && step.isPick) yield { ...step, isPick: false };
  if (step.kind !== 'access') return;
  if (step.half !== undefined) yield { ...step, half: undefined };
  const rank = SIMPLEST_FIRST.indexOf(step.mnemonic);
  for (const mnemonic of SIMPLEST_FIRST.slice(0, rank < 0 ? -1 : rank)) yield { ...step, mnemonic };
}

function* simplerContexts(context: Context, paths: readonly Values[]): Generator<Context> {
  const { cores, values } = context;
  const hasSequence = (steps: readonly ContextAction[]): boolean => steps.some(({ kind }) => kind === 'sequence');
  for (let core = cores.length - 1; core > 0; core--) yield { ...context, cores: cores.toSpliced(core, 1) };
  if (!paths.includes(values)) for (const plainer of paths) yield { ...context, values: plainer };
  for (const [core, steps] of cores.entries()) {
    for (const [index, step] of steps.entries()) {
      // Dependencies name the sequence's registers, so it stays unless its whole core goes.
      const rest = steps.toSpliced(index, 1);
      if (rest.length > 0 && hasSequence(rest) === hasSequence(steps))
        yield { ...context, cores: cores.with(core, rest) };
      for (const simpler of simplerSteps(step))
        yield { ...context, cores: cores.with(core, steps.with(index, simpler)) };
    }
  }
}

export function smallest(context: Context, paths: readonly Values[], fails: (context: Context) => boolean): Context {
  for (const simpler of simplerContexts(context, paths)) if (fails(simpler)) return smallest(simpler, paths, fails);
  return context;
}
