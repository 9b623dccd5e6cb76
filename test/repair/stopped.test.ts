import { expect, it } from 'vitest';
import { plainSearcher } from '../../src/repair/searcher.js';
import { fixSource } from '../../src/repair/source/fix.js';
import { Unsettled } from '../../src/repair/source/trials.js';
import { formatSourceRepairNotes } from '../../src/report/source-edits.js';
import { subjectOfFiles } from '../support/programs.js';

const TEXT = 'void unlock(int *p) { __atomic_store_n(p, 0, __ATOMIC_RELAXED); }\n';
const COMPILED = `.file 1 "a.c"; .globl lock, unlock
lock: mov w1, 1; swpa w1, w1, [x0]; cbnz w1, lock; ret
unlock:
.loc 1 1
str wzr, [x0]; ret`;

it('a repair of source that is stopped names the candidate that it was checking', async () => {
  const file = { name: 'a.c', text: TEXT, isCpp: false, isEditable: true };
  const sources = { files: [file], expansions: [`# 1 "a.c"\n${TEXT}`], hasOtherCode: false, identify: () => file };
  const project = {
    mappings: [{ name: 'gcc, as given' }],
    sources: async () => sources,
    build: () => Promise.reject(new Unsettled('the search timed out')),
  };
  const repair = await fixSource(subjectOfFiles({ 'a.s': COMPILED }), project, plainSearcher());
  expect(repair).toMatchObject({ status: 'inconclusive', changes: [], files: [] });
  expect(formatSourceRepairNotes(repair, {})).toContain(
    'not confirmed:\na.c:1: __atomic_store_n(p, 0, __ATOMIC_RELEASE)',
  );
});
