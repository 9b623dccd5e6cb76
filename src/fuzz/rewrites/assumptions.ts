/** What a verdict on a rewrite takes for granted, in the user's own names. */
import { Register } from '../../isa/registers.js';
import type { Context } from './context.js';
import { INDEX } from './footprint.js';
import type { Rewrite } from './rewrite.js';

const listed = (names: readonly string[]): string =>
  names.length > 1 ? `${names.slice(0, -1).join(', ')} and ${names.at(-1)}` : names[0];

const namesOf = ({ names }: Rewrite, registers: readonly number[]): string[] =>
  registers.map((register) => (register === Register.Flags ? 'the flags' : (names.get(register) as string)));

const baseNames = (rewrite: Rewrite): string[] =>
  rewrite.bases.map((base) => ('register' in base ? namesOf(rewrite, [base.register])[0] : 'a loaded pointer'));

export function assumptionsOf(rewrite: Rewrite): string[] {
  const { results, dropped, temporaries, scratch, inputs, wide, bases, cells, indexes, names } = rewrite;
  const dead = namesOf(rewrite, [...temporaries, ...scratch]);
  const narrow = namesOf(
    rewrite,
    inputs.filter((register) => register !== Register.Flags && !wide.has(register)),
  );
  const sentences = [
    `Compared: ${listed([...namesOf(rewrite, [...results, ...dropped]), 'memory'])}.`,
    dead.length > 0 && `Taken to be unused afterwards: ${listed(dead)}.`,
    names.size > 2 && 'Different names are different registers.',
    names.size > 1 && 'No register is WZR or XZR unless it is written so.',
    narrow.length > 0 && `The upper half of ${listed(narrow)} starts as zero.`,
    bases.length > 1 &&
      `${listed(baseNames(rewrite))} may point to the same location or to different ones; both are tried.`,
    indexes.length > 0 && `As an index, ${listed(namesOf(rewrite, indexes))} is tried only with the value ${INDEX}.`,
    cells.some(({ isIndex }) => isIndex) && `An index that is loaded is tried only with the values 0 and ${INDEX}.`,
    bases.length > 0 && 'Accesses are aligned, and to normal memory.',
  ];
  return sentences.filter((sentence) => sentence !== false);
}

/** What a counterexample relies on that the user may be able to rule out. */
export function remarksOn(rewrite: Rewrite, { cores, copies: [placement], showsDropped }: Context): string[] {
  const isShared = (base: number): boolean =>
    placement.some(({ location }, other) => other !== base && location === placement[base].location);
  const aliases = baseNames(rewrite).filter((_, base) => isShared(base));
  const dropped = listed(namesOf(rewrite, rewrite.dropped));
  const remarks = [
    aliases.length > 0 &&
      `Here ${listed(aliases)} point to the same location. If they never do, use one base with different offsets.`,
    cores.flat().some(({ kind }) => kind === 'dependency') &&
      'This relies on a dependency in the surrounding code. If yours never does, leave dependencies out of --families.',
    showsDropped === true &&
      `The replacement does not set ${dropped}. To ignore a register, end both sides with a MOV of #0 to it.`,
  ];
  return remarks.filter((remark) => remark !== false);
}
