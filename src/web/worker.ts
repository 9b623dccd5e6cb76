/** The engine, off the page's thread. */
import { type Diagram, diagramsOf } from '../explain/diagram.js';
import { essentialDiagramOf } from '../explain/essentials.js';
import { type Explanation, explain } from '../explain/explain.js';
import { failureQuery, prepare, type Source, type Subject } from '../harness/subject.js';
import { fix, type Repair } from '../repair/fix.js';
import { relax } from '../repair/relax.js';
import { plainSearcher } from '../repair/searcher.js';
import { formatChanges, formatRelaxationNotes } from '../report/edits.js';
import { explanationHeading, formatCaveats, formatCoverage } from '../report/findings.js';
import { renderSvg } from '../report/svg.js';
import { compareModels } from '../run/compare.js';
import { type Progress, search } from '../search/search.js';
import { diagnose } from '../text/input-error.js';
import { conclude } from '../verdict/verdict.js';
import type { Witness } from '../witness/witness.js';
import { replayOf } from './replay.js';
import { TableNotation } from './table-notation.js';

const MOST_ROWS = 300;
const MOST_REASONS = 6;

const limits = {
  onProgress: ({ executions, covered }: Progress): void => postMessage({ progress: { executions, covered } }),
};

/** The essence of a witness, then all of it if that is more. */
function witnessDiagrams(witness: Witness): Diagram[] {
  const essential = essentialDiagramOf(witness);
  const isWhole = essential.accesses.length === witness.steps.length;
  return isWhole ? [essential] : [essential, ...diagramsOf({ witness, reasons: [] })];
}

async function illustrated({ program, litmus }: Subject, found: Pick<Explanation, 'witness' | 'reasons'>) {
  const notation = litmus && new TableNotation(litmus);
  const witness = found.witness && (notation?.witness(found.witness) ?? found.witness);
  const reasons = found.reasons.slice(0, MOST_REASONS).map((reason) => notation?.reason(reason) ?? reason);
  const diagrams = witness ? witnessDiagrams(witness) : diagramsOf({ witness, reasons });
  const pictures = await Promise.all(diagrams.map((diagram) => renderSvg([diagram])));
  return { replay: witness && replayOf(program, witness, notation), reasons, pictures };
}

const methods = {
  run({ litmus }: Subject) {
    const results = litmus ? compareModels(litmus, limits) : [];
    const allowed = results.map(({ states }) => new Set(states.map(({ state }) => state)));
    const { states, ...result } = results[results.length - 1];
    const rows = states
      .slice(0, MOST_ROWS)
      .map(({ state, satisfies }) => ({ state, satisfies, allowed: allowed.map((set) => set.has(state)) }));
    return {
      ...result,
      models: results.map(({ model }) => model),
      rows,
      total: states.length,
      weak: states.length - allowed[0].size,
    };
  },

  async explain(subject: Subject) {
    const explanation = explain(subject, limits);
    return { heading: explanationHeading(explanation), ...(await illustrated(subject, explanation)) };
  },

  async verify(subject: Subject) {
    const verification = conclude(subject, search(failureQuery(subject), limits));
    const { verdict, message, executions, assumptions, warnings, witness, failsUnderSc } = verification;
    const detail = await illustrated(subject, { witness, reasons: [] });
    const coverage = formatCoverage(verification);
    return { verdict, message, executions, assumptions, warnings, coverage, failsUnderSc, detail };
  },

  async fix(subject: Subject) {
    const repair = await fix(subject, plainSearcher(limits));
    return edit(subject, repair, formatCaveats(repair));
  },

  async relax(subject: Subject) {
    const relaxation = await relax(subject, plainSearcher(limits));
    return edit(subject, relaxation, formatRelaxationNotes(relaxation, !!subject.litmus));
  },
};

function edit(
  { source }: Subject,
  { status, message, text, changes }: Pick<Repair, 'message' | 'text' | 'changes'> & { status: string },
  notes: string,
) {
  return {
    status,
    message,
    text,
    hasChanges: changes.length > 0,
    notes: (source.files ? formatChanges(changes) : '') + notes,
  };
}

export type Method = keyof typeof methods;
export type Answer<Name extends Method> = Awaited<ReturnType<(typeof methods)[Name]>>;

addEventListener('message', async ({ data: { method, source } }: MessageEvent<{ method: Method; source: Source }>) => {
  try {
    postMessage({ answer: await methods[method](prepare(source)) });
  } catch (error) {
    postMessage({ error: diagnose(error) });
  }
});
