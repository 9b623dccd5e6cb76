import fc from 'fast-check';

const POISON = 9;
const USES = [
  'str w3, [x5]',
  'ldr w4, [x5]',
  'ldar w4, [x5]',
  'stlr w3, [x5]',
  'swp w3, w4, [x5]',
  'dmb ishld',
  'dmb ishst',
];
const SIGNALS = ['str w3, [x0]', 'eor w6, w4, w4; add w6, w6, #1; str w6, [x0]', 'stlr w3, [x0]'];

/** What one core does with a block, which ends in telling another that it has finished. */
export const USES_BEFORE_FREE = fc
  .tuple(fc.array(fc.constantFrom(...USES), { minLength: 1, maxLength: 3 }), fc.constantFrom(...SIGNALS))
  .map(([uses, signal]) => [...uses, signal]);

/** A store of a poison stands for the free. It races if a read can see the poison, or a write can replace it. */
export function freeVerdicts(verify, uses) {
  // The loads are added up, which orders nothing, and checked only at the end.
  const checked = uses.map((use) => (/w4, \[x5/.test(use) ? `${use}; add w7, w7, w4` : use));
  const program = (end, check) => `
    setup: mov x19, x30; mov x20, x0; mov x0, #1; mov x1, #4; bl calloc; str x0, [x20, #8]; ret x19
    user: ldr x5, [x0, #8]; mov w3, #1; mov w4, #0; mov w7, #0; ${checked.join('; ')}; str w7, [x0, #4]; ret
    owner: 1: ldar w8, [x0]; cbz w8, 1b; ldr x0, [x0, #8]; ${end}
    check: ${check}; ret`;
  const isPoisoned = `ldr x5, [x0, #8]; ldr w4, [x5]; cmp w4, #${POISON}; b.ne 1f; ldr w7, [x0, #4]; cmp w7, #${POISON}; b.lo 2f; 1: brk #0; 2: nop`;
  const settings = { cores: ['user', 'owner'], init: 'setup', final: 'check' };
  return {
    withFree: verify(program('b free', 'nop'), settings).verdict,
    withStore: verify(program(`mov w8, #${POISON}; str w8, [x0]; ret`, isPoisoned), settings).verdict,
  };
}
