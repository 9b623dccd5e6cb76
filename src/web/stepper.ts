/** Steps through a witness: the cores side by side, and the one memory that they share. */
import { memoryAt } from '../explain/frames.js';
import { formatPlace } from '../program/places.js';
import type { Step } from '../witness/witness.js';
import { button, element } from './dom.js';
import { lastLoaded, type Replay } from './replay.js';

type Values = Readonly<Record<string, string>>;

const KEY = 'Steps are listed in program order, and numbered as they take effect. Choose one to see its line.';
const MARKS = {
  overtakes: 'It takes effect before an access that comes earlier in its code',
  forwarded: "It reads its own core's write before other cores can",
};

function valueItems(values: Values, before: Values, isShown = (_name: string): boolean => true): HTMLElement[] {
  return Object.entries(values)
    .filter(([name]) => isShown(name))
    .map(([name, value]) => element('li', value === before[name] ? '' : 'changed', `${name} = ${value}`));
}

function markOf({ forwarded, overtakes }: Step, shown: ReadonlySet<number>): keyof typeof MARKS | undefined {
  if (forwarded) return 'forwarded';
  return overtakes.some((other) => shown.has(other)) ? 'overtakes' : undefined;
}

function stepButton(
  step: Step,
  number: number,
  mark: keyof typeof MARKS | undefined,
  onClick: () => void,
): HTMLElement {
  const value = element('span', 'once-done', `= ${step.valueName}`);
  const effect = step.paraphrase ? [step.paraphrase] : [`${step.kind}s ${step.name} `, value];
  const code = element(
    'small',
    '',
    element('code', '', step.instruction),
    ' ',
    element('span', 'place', formatPlace(step)),
  );
  const tag = mark && Object.assign(element('span', 'tag once-done', mark), { title: MARKS[mark] });
  const content = [element('span', 'order', String(number)), element('span', 'what', ...effect, tag, code)];
  return button(content, onClick, mark ? 'step out-of-order' : 'step');
}

/** Steps are known by their indexes in the witness, and numbered for the user among those that are `shown`. */
export class Stepper {
  readonly root: HTMLElement;
  private readonly counter = element('output', 'counter');
  private readonly slider = Object.assign(element('input'), { type: 'range', min: '0', ariaLabel: 'Step' });
  private readonly memory = element('ul', 'values');
  private readonly registers: readonly HTMLElement[];
  private readonly buttons: readonly HTMLElement[];

  constructor(
    private readonly replay: Replay,
    private readonly shown: readonly number[],
    private readonly onChoose: (step: number | undefined) => void,
  ) {
    const { witness } = replay;
    const all = new Set(shown);
    this.buttons = shown.map((index, position) => {
      const step = witness.steps[index];
      return stepButton(step, position + 1, markOf(step, all), () => this.goTo(position + 1));
    });
    this.registers = witness.cores.map(() => element('ul', 'values loaded'));
    this.slider.max = String(shown.length);
    this.root = element(
      'div',
      'stepper',
      this.controls(),
      element('div', 'cores', ...witness.cores.map((_, core) => this.column(core))),
      element('section', 'memory', element('h3', '', 'Shared memory'), this.memory),
      element('p', 'help', KEY),
    );
    this.root.style.setProperty('--cores', String(this.root.querySelectorAll('.core').length));
    this.show(shown.length);
  }

  choose(step: number): void {
    this.goTo(this.shown.indexOf(step) + 1);
  }

  private controls(): HTMLElement {
    const by = (change: number) => (): void => this.goTo(Number(this.slider.value) + change);
    this.slider.addEventListener('input', by(0));
    const buttons = [button('Restart', () => this.goTo(0)), button('Back', by(-1)), button('Next', by(1))];
    return element('div', 'controls', ...buttons, this.slider, this.counter);
  }

  /** In program order, so that the numbers show what is reordered. */
  private column(core: number): HTMLElement | undefined {
    const { cores, steps, endings } = this.replay.witness;
    const items = this.shown
      .map((index, position) => ({ step: steps[index], position }))
      .filter(({ step }) => step.core === core)
      .sort((a, b) => a.step.programOrder - b.step.programOrder)
      .map(({ position }) => element('li', '', this.buttons[position]));
    const ending = endings.find((end) => end.core === core);
    if (items.length === 0 && !ending) return undefined;
    return element(
      'section',
      'core',
      element('h3', '', cores[core]),
      element('ol', '', ...items),
      ending && element('p', 'bad ending', ending.summary),
      this.registers[core],
    );
  }

  private goTo(wanted: number): void {
    const done = Math.min(Math.max(wanted, 0), this.shown.length);
    this.show(done);
    this.onChoose(this.shown[done - 1]);
  }

  private show(done: number): void {
    const { replay, shown } = this;
    const { witness, history } = replay;
    this.slider.value = String(done);
    this.counter.textContent = `Step ${done} of ${shown.length}`;
    this.root.classList.toggle('finished', done === shown.length);
    this.buttons.forEach((each, position) => {
      each.classList.toggle('waiting', position >= done);
      each.ariaCurrent = position === done - 1 ? 'step' : null;
    });
    const current = shown[done - 1] ?? -1;
    const before = Math.max(current, 0);
    // The execution may end with steps that are not shown.
    const now = done === shown.length ? witness.steps.length : current + 1;
    this.registers.forEach((list, core) => {
      list.replaceChildren(...valueItems(lastLoaded(replay, core, now), lastLoaded(replay, core, before)));
    });
    const touched = new Set(
      shown.map((index) => witness.steps[index]).flatMap(({ name, paraphrase }) => (paraphrase ? [] : [name])),
    );
    this.memory.replaceChildren(
      ...valueItems(memoryAt(history, now), memoryAt(history, before), (name) => touched.has(name)),
    );
  }
}
