/** Why something happens, as a story, a schedule and a graph; or why it cannot, as cycles. */
import { essentialSteps, mainCauses } from '../explain/essentials.js';
import type { Reason } from '../explain/reasons.js';
import type { Place } from '../program/places.js';
import { formatAccess, logicBugAdvice, reasonHeading } from '../report/findings.js';
import { count } from '../text/numbers.js';
import { button, element, markOnly } from './dom.js';
import type { Editor } from './editor.js';
import { inPageTerms } from './flags.js';
import { boxOf, graph, legend } from './graph.js';
import type { Replay } from './replay.js';
import { Stepper } from './stepper.js';
import type { Answer } from './worker.js';

const ORDERING_BUG = 'It does not fail if nothing is reordered, so an ordering is missing. Fix finds the cheapest.';

/** An access that has a `place` is in a dropped file, and one with no `line` is in the harness. */
function linesOf(accesses: readonly Place[]): number[] {
  return accesses.flatMap(({ line, place }) => (line === undefined || place !== undefined ? [] : [line]));
}

function cycleView(reason: Reason, picture: string, editor: Editor): HTMLElement {
  const choose = (access: number): void => {
    markOnly(view, 'chosen', buttons.get(access), boxOf(view, access));
    editor.showLines(linesOf([reason.accesses[access]]));
  };
  const buttons = new Map(
    reason.cycle.map(({ from }) => {
      const label = element('code', '', formatAccess(reason.accesses[from]));
      return [from, button(label, () => choose(from), 'step')];
    }),
  );
  const edges = reason.cycle.map(({ from, rule }) =>
    element('li', '', buttons.get(from), element('span', 'rule', `↓ ${rule}`)),
  );
  const list = element('section', 'cycle', element('h3', '', reasonHeading(reason)), element('ol', '', ...edges));
  const view = element('div', 'pair', list, graph(picture, choose));
  return view;
}

function fullSwitch(hidden: number, onChange: (isFull: boolean) => void): HTMLElement {
  const box = Object.assign(element('input'), { type: 'checkbox' });
  box.addEventListener('change', () => onChange(box.checked));
  const label =
    hidden > 0 ? `Show the ${count(hidden, 'step')} that played no part, and draw every step` : 'Draw every step';
  return element('label', 'switch', box, label);
}

function witnessView(replay: Replay, pictures: readonly string[], editor: Editor, advice?: string): HTMLElement {
  const { witness } = replay;
  const { steps, unordered } = witness;
  const [essentialPicture, fullPicture = essentialPicture] = pictures;
  const all = [...steps.keys()];
  const essential = essentialSteps(witness);
  const stage = element('div');
  const choose = (chosen: readonly number[], sentence?: HTMLElement): void => {
    markOnly(view, 'chosen', sentence, ...chosen.map((step) => boxOf(stage, step)));
    editor.showLines(linesOf(chosen.map((step) => steps[step])));
  };
  const showSteps = (isFull: boolean): void => {
    const stepper = new Stepper(replay, isFull ? all : essential, (step) => choose(step === undefined ? [] : [step]));
    const figure = graph(isFull ? fullPicture : essentialPicture, (step) => stepper.choose(step));
    // A graph of only the cycles is small, and belongs with the story.
    const isDigest = !isFull && essential.some((step) => !boxOf(figure, step));
    if (isDigest) stage.replaceChildren(element('div', 'pair', figure, legend('reordered')), stepper.root);
    else stage.replaceChildren(element('div', 'pair', stepper.root, figure), legend('reordered'));
  };
  const story = [...mainCauses(witness), ...unordered].map(({ earlier, later, text }) => {
    const sentence: HTMLElement = button(text, () => choose([earlier, later], sentence), 'cause');
    return sentence;
  });
  const hidden = all.length - essential.length;
  const view = element(
    'div',
    '',
    ...story,
    advice && element('p', 'advice', advice),
    pictures.length > 1 && fullSwitch(hidden, showSteps),
    stage,
  );
  if (steps.length > 0) showSteps(false);
  return view;
}

export function counterexampleView({ detail, failsUnderSc }: Answer<'verify'>, editor: Editor): HTMLElement[] {
  const { replay, pictures } = detail;
  if (!replay) return [];
  const advice = failsUnderSc
    ? `It fails even if nothing is reordered. This is ${logicBugAdvice(replay.witness)}`
    : ORDERING_BUG;
  return [witnessView(replay, pictures, editor, failsUnderSc === null ? undefined : advice)];
}

export function explanationView(explanation: Answer<'explain'>, editor: Editor): HTMLElement[] {
  const { heading, replay, reasons, pictures } = explanation;
  const title = element('h2', '', inPageTerms(heading));
  if (replay) return [title, witnessView(replay, pictures, editor)];
  const [first, ...others] = reasons.map((reason, index) => cycleView(reason, pictures[index], editor));
  return first ? [title, first, legend('cycle'), ...others] : [title];
}
