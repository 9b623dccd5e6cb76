import { describe, expect, it } from 'vitest';
import { replayRewrite } from '../../src/fuzz/rewrites/apply.js';
import { parseRewrite } from '../../src/fuzz/rewrites/rewrite.js';
import { RewriteTrials } from '../../src/fuzz/rewrites/trials.js';
import { explore, parse } from '../../src/index.js';
import { compileLitmus } from '../../src/litmus/compile.js';
import { enumerate } from '../../src/reference/enumerate.js';
import { searchOptions } from '../../src/search/settings.js';
import { folderWith, heddle, heddleJson } from '../support/cli.js';

const SEEDS = [1, 2, 3];
const RUNS_PER_SEED = 20;

const SAFE = [
  ['DMB ISH; SWPAL Ws,Wt,[Xn]; DMB ISH => SWPAL Ws,Wt,[Xn]', 'an AL swap is a full barrier'],
  ['dmb ish; dmb ish -> dmb ish', 'one barrier does for two'],
  ['stlr w0,[x1] -> dmb ish; str w0,[x1]; dmb ish', 'the second barrier holds back a later LDAR'],
  ['LDAPR Wt,[Xn] => LDR Wt,[Xn]; DMB ISHLD', 'the barrier orders more'],
  ['1: ldxr w0,[x1]; add w2,w0,w3; stlxr w4,w2,[x1]; cbnz w4,1b; dmb ish => ldaddal w3,w0,[x1]', 'both order all'],
  ['STR Wt,[Xn]; STR Wu,[Xn,#4] => STR Wu,[Xn,#4]; STR Wt,[Xn]', 'the stores cannot overlap'],
  ['STR Xt,[Xn]; STR Xu,[Xn,#8] => STP Xt,Xu,[Xn]', 'a pair is two stores'],
  ['LDR Wt,[Xn]; LDR Wu,[Xn] => LDR Wt,[Xn]; MOV Wu,Wt', 'the loads can read one write'],
  ['STLR Wt,[Xn]; DMB ISH; LDAR Wu,[Xm] => STLR Wt,[Xn]; LDAR Wu,[Xm]', 'a release is before an LDAR'],
  ['l: LDAPR Wt,[Xn]; CBZ Wt,l => l: LDR Wt,[Xn]; CBZ Wt,l; DMB ISHLD', 'only the last load matters'],
  ['LDUR Xt,[Xn,#-1] => SUB Xa,Xn,#1; LDAR Xt,[Xa]', 'the address is the same'],
  ['ldr x0,[sp,#-8]! => sub sp,sp,#8; ldr x0,[sp]', 'the base ends the same'],
];

const UNSAFE = [
  ['DMB ISH; CASAL Ws,Wt,[Xn] => CASAL Ws,Wt,[Xn]', 'a CAS that fails releases nothing'],
  ['CASPAL Xs,Xr,Xt,Xu,[Xn]; DMB ISH => CASPAL Xs,Xr,Xt,Xu,[Xn]', 'nor does a CASP'],
  ['CASPL Ws,Wr,Wt,Wu,[Xn] => CASP Ws,Wr,Wt,Wu,[Xn]', 'it shows only if both halves match'],
  ['LDADDAL Ws,WZR,[Xn]; DMB ISH => LDADDAL Ws,WZR,[Xn]', 'with no result there is no acquire'],
  ['DMB ISH => DMB ISHLD; DMB ISHST', 'neither orders a store before a load'],
  ['ISB =>', 'after a branch it orders loads'],
  ['DMB ISH; STR Wt,[Xn]; DMB ISH => STLR Wt,[Xn]', 'later accesses lose their order'],
  ['STLR Wt,[Xn] => DMB ISH; STR Wt,[Xn]', 'a later LDAR loses its order'],
  ['LDR Wt,[Xn]; DMB ISHLD => LDAPR Wt,[Xn]', 'earlier loads lose their order'],
  ['LDAR Wt,[Xn] => LDAPR Wt,[Xn]', 'it can overtake a release'],
  ['SWPAL Ws,Wt,[Xn] => l: LDAXR Wt,[Xn]; STLXR Wb,Ws,[Xn]; CBNZ Wb,l', 'a later load can overtake the store'],
  ['l: LDXR Wa,[Xn]; ADD Wa,Wa,Ws; STXR Wb,Wa,[Xn]; CBNZ Wb,l => STADD Ws,[Xn]', 'DMB LD does not order a STADD'],
  ['SWP Ws,Wt,[Xn] => LDR Wt,[Xn]; STR Ws,[Xn]', 'a write can come between'],
  ['STR Wt,[Xn]; STR Wu,[Xm] => STR Wu,[Xm]; STR Wt,[Xn]', 'the bases can be equal'],
  ['LDR Wt,[Xn]; LDR Wu,[Xm] => LDR Wu,[Xm]; LDR Wt,[Xn]', 'loads of one location stay in order'],
  ['STR Wt,[Xn]; STR Wu,[Xn] => STR Wu,[Xn]', 'a dependency into the first orders the second'],
  ['LDR Wt,[Xn]; LDR Wu,[Xn] => LDR Wt,[Xn]', 'a result is missing'],
  ['STR Xt,[Xn] => STR Wt,[Xn]; LSR Xa,Xt,#32; STR Wa,[Xn,#4]', 'the store tears'],
  ['STRB Wt,[Xn] => LDR Wa,[Xn]; BFI Wa,Wt,#0,#8; STR Wa,[Xn]', 'it writes the other bytes too'],
  ['LDSMAX Ws,Wt,[Xn] => LDUMAX Ws,Wt,[Xn]', 'they differ on negative numbers'],
  ['STCLRL Ws,[Xn] => STCLR Ws,[Xn]', 'the release is lost'],
  ['LDR Wt,[Xn,Xm] => LDR Wt,[Xn]', 'the index is lost'],
  ['EOR Wa,Wt,Wt => MOV Wa,#0', 'a dependency is lost'],
  ['LDAR Xt,[Xn]; LDR Wu,[Xt] => LDR Xt,[Xn]; LDR Wu,[Xt]', 'only the dependent load stays in order'],
  ['STLXR Ws,Wt,[Xn] => STXR Ws,Wt,[Xn]', 'it shows only after a load-exclusive'],
  ['LDR Wt,[Xn]; CMP Wt,#77; B.NE d; STLR Wu,[Xn]; d: => LDR Wt,[Xn]; CMP Wt,#77; B.NE d; STR Wu,[Xn]; d:', 'on 77'],
];

function* smallTrials(trials: RewriteTrials) {
  for (let index = 0; index < trials.smallCount; index++) yield trials.small(index);
}

function firstFailure(trials: RewriteTrials) {
  for (const { failure } of smallTrials(trials)) if (failure) return failure;
  throw new Error('no small context fails');
}

it.each(SAFE)('%s is safe: %s', (text) => {
  const trials = new RewriteTrials(parseRewrite(text, {}), {}, {});
  const random = SEEDS.flatMap((seed) =>
    Array.from({ length: RUNS_PER_SEED }, (_, run) => trials.random(seed, run, {}, false)),
  );
  const all = [...smallTrials(trials), ...random];
  expect(all.find(({ failure, gap }) => failure || (gap && gap !== 'endless'))).toBeUndefined();
});

it.each(UNSAFE)('%s fails in a small context: %s', (text) => {
  const rewrite = parseRewrite(text, {});
  const failure = firstFailure(new RewriteTrials(rewrite, {}, {}));
  const tests = [failure.test, failure.other].map((printed) => parse(printed));
  expect(tests.map((test) => explore(test).holds)).toEqual([false, true]);
  const [before, after] = tests.map((test) => {
    const { program, observer } = compileLitmus(test);
    return enumerate(program, searchOptions({ unroll: 1 })).outcomes.some(observer.satisfies);
  });
  expect([before, after], 'the reference engine').toEqual([false, true]);
  expect(tests[0].cores.length).toBeLessThanOrEqual(2);
  expect(replayRewrite(tests[0], rewrite, {}).failure?.state).toBeDefined();
});

describe('the command', () => {
  const fuzz = (rewrite: string, ...flags: string[]) =>
    heddleJson(['fuzz', '--rewrite', rewrite, '--seed', '1', '--runs', '10', ...flags], { cwd: folderWith() });

  it('counts the same contexts on any number of workers', () => {
    const [alone, together] = ['1', '3'].map((jobs) => fuzz('DMB ISHST => DMB ISH', '--jobs', jobs));
    expect(together).toEqual(alone);
    expect(alone).toMatchObject({ status: 'passed', runs: 10, checked: { rewrite: 10 } });
    expect(alone.rewrite.contexts.map(({ name, held, total = 10 }) => [name, held === total])).toEqual(
      ['alone', 'two-sided', 'both-cores', 'three-cores', 'random'].map((name) => [name, true]),
    );
  });

  it('does not pass what it could not search', () => {
    const counting = 'l: LDR Wt,[Xn]; ADD Wa,Wa,#1; CBZ Wt,l';
    const { status, rewrite } = fuzz(`${counting} => ${counting}`, '--jobs', '1');
    expect([status, rewrite.contexts[0].skipped]).toEqual(['inconclusive', { cut: 10 }]);
  });

  it('does not pass an instruction that never ran', () => {
    const guarded = (barrier: string): string => `MUL Wa,Ws,Ws; CMP Wa,#49; B.NE d; ${barrier}; d:`;
    const { status, rewrite } = fuzz(`${guarded('DMB ISH')} => ${guarded('DMB ISHLD')}`);
    expect([status, rewrite.unrun]).toEqual(['inconclusive', ['1:35', '1:84']]);
  });

  it('leaves dependencies out on request', () => {
    const rewrite = 'STR Wt,[Xn]; STR Wu,[Xn] => STR Wu,[Xn]';
    expect(fuzz(rewrite).failure.remarks).toEqual([expect.stringContaining('relies on a dependency')]);
    expect(fuzz(rewrite, '--families', 'ordered,atomics,barriers').status).toBe('passed');
  });

  it('fails a replacement that never ends, and replays that', () => {
    const [cwd, rewrite] = [folderWith(), 'ISB => l: B l'];
    const { failure } = heddleJson(['fuzz', '--rewrite', rewrite], { cwd });
    expect(failure.message).toContain('never ends');
    expect(heddle(['fuzz', '--replay', failure.file, '--rewrite', rewrite], { cwd }).status).toBe(1);
  });
});
