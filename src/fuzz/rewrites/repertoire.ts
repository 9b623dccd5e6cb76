/** What the code around a sequence can be made of, given the generator's options and the processor. */
import type { Settings } from '../../search/settings.js';
import type { GeneratorOptions } from '../arbitraries.js';
import { FAMILIES, type Family } from '../families.js';
import type { ContextAction, Mnemonic } from './context.js';

/** Repeats make a mnemonic likelier. */
const PLAIN: readonly Mnemonic[] = ['LDR', 'STR', 'LDR', 'STR', 'LDR', 'STR'];
const MNEMONICS: Partial<Record<Family, readonly Mnemonic[]>> = {
  ordered: ['LDAR', 'LDAPR', 'STLR', 'STLR'],
  atomics: ['SWP', 'SWPA', 'SWPL', 'SWPAL', 'STADD'],
  cas: ['CAS', 'CASAL'],
  exclusives: ['LDXR'],
};

export class Repertoire {
  readonly mnemonics: readonly Mnemonic[];
  /** How another core swaps, whatever the families. */
  readonly swap: Mnemonic;
  readonly maxCores: number;
  readonly maxAccesses: number;
  private readonly families: readonly Family[];

  constructor({ families = FAMILIES, maxCores = 3, maxAccesses = 4 }: GeneratorOptions, { features }: Settings) {
    const isAvailable = (mnemonic: Mnemonic): boolean =>
      mnemonic === 'LDAPR' ? features?.rcpc !== false : !/^(SWP|CAS|STADD)/.test(mnemonic) || features?.lse !== false;
    this.mnemonics = [...PLAIN, ...families.flatMap((family) => MNEMONICS[family] ?? [])].filter(isAvailable);
    this.swap = isAvailable('SWP') ? 'SWP' : 'LDXR';
    this.families = families;
    this.maxCores = maxCores;
    this.maxAccesses = maxAccesses;
  }

  has(family: Family): boolean {
    return this.families.includes(family);
  }

  allows(step: ContextAction): boolean {
    if (step.kind === 'access') return this.mnemonics.includes(step.mnemonic);
    return step.kind === 'sequence' || this.has(step.kind === 'barrier' ? 'barriers' : 'dependencies');
  }
}
