import { describe, expect, it } from 'vitest';
import { diagramsOf } from '../../src/explain/diagram.js';
import { explain } from '../../src/explain/explain.js';
import { prepare } from '../../src/harness/subject.js';
import { renderSvg } from '../../src/report/svg.js';
import { filesIn, heddle, heddleJson, read } from '../support/cli.js';
import { headerOf, litmus, run, subjectOf } from '../support/programs.js';
import { replay, replayLitmus } from '../support/replay.js';

const explanationOf = (name) => explain(subjectOf(read(`litmus/${name}.litmus`)));

describe('every witness replays on a plain memory', () => {
  it.each(filesIn('litmus', /\.litmus$/))('%s', (file) => {
    const text = read(file);
    const { states, kind } = run(text);
    const isReachable = states.some(({ satisfies }) => satisfies !== (kind === 'Required'));
    // Looking for the reasons against a state takes seconds where there are loops.
    if (isReachable || !file.includes('/loops/')) expect(explain(subjectOf(text)).reachable).toBe(isReachable);
    for (const { state } of states.slice(-4)) {
      const subject = prepare({ language: 'litmus', text, settings: {}, state: state || 'true' });
      expect(replayLitmus(subject, explain(subject).witness), state).toBe(true);
    }
  });

  it.each(filesIn('litmus/locks', /faulty\.s$/))('%s', (file) => {
    const subject = subjectOf(read(file), headerOf(read(file)).settings);
    const { steps } = explain(subject).witness;
    expect(replay(subject.program, steps).values).toEqual(steps.map(({ bytes }) => bytes));
  });
});

describe('a reachable state', () => {
  it('has one reordering where one is enough, and a sentence on it', () => {
    const { witness } = explanationOf('classic/MP+rel+po');
    expect(
      witness.steps.map(
        ({ core, kind, location, value, overtakes }) => `P${core} ${kind} ${location}=${value} ${overtakes}`,
      ),
    ).toEqual(['P1 read x=0 3', 'P0 write x=1 ', 'P0 write y=1 ', 'P1 read y=1 ']);
    expect(witness.missing).toEqual(['On P1, nothing orders the load of y (line 8) before the load of x (line 9).']);
  });

  it('has none where none is needed', () => {
    const subject = prepare({
      language: 'litmus',
      text: read('litmus/classic/LB.litmus'),
      settings: {},
      state: '0:X0=1',
    });
    expect(explain(subject)).toMatchObject({ message: 'it needs no reordering', witness: { missing: [] } });
  });

  it('marks a forwarded read', () => {
    expect(
      explanationOf('dependencies/MP+rel+ctrl-rfi-addr').witness.steps.filter(({ forwarded }) => forwarded),
    ).toMatchObject([{ location: 'z', value: '1' }]);
  });
});

describe('an unreachable state', () => {
  const rulesOf = ({ reasons }) => reasons.map(({ cycle }) => cycle.map(({ rule }) => rule));

  it("has the shortest cycle, with Arm's names", () => {
    expect(rulesOf(explanationOf('dependencies/MP+rel+addr'))).toEqual([
      [
        'Barrier-ordered-before (release)',
        'Observed-by (reads-from)',
        'Dependency-ordered-before (address)',
        'Observed-by (from-read)',
      ],
    ]);
    expect(rulesOf(explanationOf('classic/CoRR'))).toEqual([['Observed-by (reads-from)', 'Hazard-ordered-before']]);
  });

  it('has a reason for each execution that would give it', () => {
    const text = litmus(
      ['MOV W0,#1; STR W0,[X10]; STLR W0,[X11]; DMB ST; STR W0,[X11]', 'LDAR W0,[X11]; LDR W2,[X10]'],
      'exists (1:X0=1 /\\ 1:X2=0)',
    );
    expect(
      rulesOf(explain(subjectOf(text)))
        .map(([first]) => first)
        .sort(),
    ).toEqual(['Barrier-ordered-before (release)', 'Barrier-ordered-before (store barrier)']);
  });

  it('may break atomicity or coherence instead', () => {
    expect(explanationOf('exclusives/atomicity').reasons.map(({ axiom }) => axiom)).toContain('Atomicity');
    expect(
      explain(subjectOf(litmus(['MOV W0,#1; STR W0,[X10]; LDR W1,[X10]'], 'exists (0:X1=0)'))).reasons,
    ).toMatchObject([{ axiom: 'Internal visibility (coWR)' }]);
  });

  it('may have values that no execution gives', () => {
    expect(explain(subjectOf(litmus(['LDR W0,[X10]'], 'exists (0:X0=9)')))).toMatchObject({
      reachable: false,
      reasons: [],
      message: expect.stringMatching(/no execution gives those values/),
    });
  });
});

describe('pictures', () => {
  it('have po, rf, co and fr edges, with the cycle or the reordering highlighted', () => {
    const edgesOf = (name) =>
      diagramsOf(explanationOf(name))[0]
        .edges.map(({ kind, highlight }) => (highlight === undefined ? kind : `${kind}!`))
        .sort();
    expect(edgesOf('classic/R')).toEqual(['co', 'fr', 'po', 'po!']);
    expect(edgesOf('classic/MP+rel+acq')).toEqual(['fr!', 'po!', 'po!', 'rf!']);
  });

  it("keep the user's text as text", async () => {
    const caption = '<b>"]; \\N & </svg>';
    const svg = await renderSvg(diagramsOf(explanationOf('classic/MP')), caption);
    expect(svg).toContain('&lt;b&gt;&quot;]; \\N &amp; &lt;/svg&gt;');
  });
});

describe('the command', () => {
  const MP = 'litmus/classic/MP.litmus';

  it('prints a picture in place of the text when no file is named', () => {
    expect(['--dot', '--svg', '--html'].map((flag) => heddle(['explain', flag, MP]).stdout.slice(0, 9))).toEqual([
      'digraph e',
      '<svg widt',
      '<!doctype',
    ]);
  });

  it('has version 1 of its JSON', () => {
    const { reasons, ...rest } = heddleJson(['explain', 'litmus/classic/CoRR.litmus', '--state', '1:X0=1; 1:X2=0;']);
    expect(rest).toEqual({
      format: 'heddle-explain',
      version: 1,
      file: expect.any(String),
      question: '1:X0=1 /\\ 1:X2=0',
      model: 'arm',
      reachable: false,
      message: expect.any(String),
      witness: null,
      assumptions: [],
      warnings: [],
    });
    expect(reasons).toEqual([
      {
        axiom: expect.any(String),
        executions: 1,
        accesses: expect.any(Array),
        cycle: [
          { from: 0, to: 1, rule: expect.any(String) },
          { from: 1, to: 0, rule: expect.any(String) },
        ],
      },
    ]);
  });

  it('says what is wrong with a state', () => {
    expect(heddle(['explain', MP, '--state', '1:X0=1 /\\ 5:X0=1'])).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('at column 11: there is no core 5'),
    });
  });
});
