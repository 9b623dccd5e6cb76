/** A graph at a size that can be read, and its legend. */
import { COLOURS } from '../report/dot.js';
import { element } from './dom.js';

type Arrow = keyof typeof COLOURS;

const MEANINGS: Readonly<Record<Arrow, string>> = {
  po: "program order: the order of one core's code",
  rf: 'reads from: the read takes this write',
  fr: 'from-read: the read misses this newer write',
  co: 'coherence: the second write replaces the first',
  reordered: 'the second in the code takes effect first',
  cycle: 'each must come before the next, all the way round, which cannot be',
};

/** Graphviz places text by a guess at its width, which is wrong for the browser's fonts. */
function centreText(box: Element): void {
  const outline = box.querySelector('path')?.getAttribute('d') ?? '';
  const xs = [...outline.matchAll(/([-\d.]+),/g)].map(([, x]) => Number(x));
  for (const text of box.querySelectorAll('text')) {
    text.setAttribute('x', String((Math.min(...xs) + Math.max(...xs)) / 2));
    text.setAttribute('text-anchor', 'middle');
  }
}

/** `svg` is Graphviz's output, in which the user's text is already escaped. `onChoose` is given an access's index. */
export function graph(svg: string, onChoose: (access: number) => void): HTMLElement {
  const drawing = new DOMParser().parseFromString(svg, 'image/svg+xml').querySelector('svg') as SVGSVGElement;
  // They would show Graphviz's names for the boxes as tooltips.
  for (const title of drawing.querySelectorAll('title')) title.remove();
  for (const box of drawing.querySelectorAll('.access')) {
    const access = Number(/access-(\d+)/.exec(box.classList.value)?.[1]);
    centreText(box);
    box.addEventListener('click', () => onChoose(access));
  }
  const figure = element('figure', 'graph', drawing);
  figure.style.setProperty('--width', `${drawing.viewBox.baseVal.width}px`);
  figure.ariaLabel = 'The execution as a graph';
  return figure;
}

export const boxOf = (figure: HTMLElement, access: number): Element | null => figure.querySelector(`.access-${access}`);

/** `red` is what the red arrows of these graphs mean. */
export function legend(red: 'reordered' | 'cycle'): HTMLElement {
  const arrows: Arrow[] = ['po', 'rf', 'fr', 'co', red];
  const entries = arrows.flatMap((arrow) => {
    const sample = element('dt', `arrow ${arrow}`, arrow);
    sample.style.color = COLOURS[arrow];
    return [sample, element('dd', '', MEANINGS[arrow])];
  });
  const boxes = [element('dt', '', 'R, W'), element('dd', '', 'a read or a write, and its value')];
  const list = element('dl', 'legend', ...boxes, ...entries);
  list.ariaLabel = 'Legend';
  return list;
}
