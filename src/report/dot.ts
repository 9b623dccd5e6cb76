/** Diagrams for Graphviz. Every position is given, and the `nop2` layout only draws them. */
import type { Diagram, Edge } from '../explain/diagram.js';
import type { Access } from '../explain/reasons.js';
import { count } from '../text/numbers.js';
import { escapeMarkup } from './escape.js';
import { BOX_HEIGHT, type Cell, Grid, type Point, ROW, type Route } from './routes.js';

const HIGHLIGHT = '#cf222e';
export const COLOURS = {
  po: '#555555',
  rf: '#1a7f37',
  co: '#0550ae',
  fr: '#b35900',
  reordered: HIGHLIGHT,
  cycle: HIGHLIGHT,
};
const POINTS_PER_INCH = 72;
const ARROW_LENGTH = 9;
const HEADING_HEIGHT = 42;

/** Text within an HTML-like label, where a backslash would still start an escape. */
const label = (text: string): string => escapeMarkup(text).replaceAll('\\', '\\\\');
const at = ([x, y]: Point): string => `${x.toFixed(1)},${(-y).toFixed(1)}`;
const effectOf = ({ kind, location, value }: Access): string => `${kind === 'read' ? 'R' : 'W'} ${location} = ${value}`;

/** Graphviz wants the tip of the arrow first, and the curve to stop short of it. */
function spline({ points }: Route): string {
  const [control, tip] = points.slice(-2);
  const share = ARROW_LENGTH / Math.hypot(tip[0] - control[0], tip[1] - control[1]);
  const base: Point = [tip[0] + (control[0] - tip[0]) * share, tip[1] + (control[1] - tip[1]) * share];
  return `e,${[tip, ...points.slice(0, -1), base].map(at).join(' ')}`;
}

/** Edges with the same ends are drawn as one. */
function edgeAttributes(parallel: readonly Edge[], route: (labelWidth: number) => Route): string {
  const { kind, highlight } = parallel.find((edge) => edge.highlight !== undefined) ?? parallel[0];
  const kinds = [...new Set(parallel.map((edge) => edge.kind))].sort().join(', ');
  const text = highlight ? `${kinds}: ${highlight}` : kinds;
  const colour = highlight === undefined ? COLOURS[kind] : HIGHLIGHT;
  const style = highlight === undefined ? '' : `, penwidth=2${highlight === 'reordered' ? ', style=dashed' : ''}`;
  const drawn = route(text.length * 6);
  return `color="${colour}", fontcolor="${colour}"${style}, label=<${label(text)}>, pos="${spline(drawn)}", lp="${at(drawn.label)}"`;
}

function diagramLines({ cores, accesses, edges, indexes }: Diagram, number: number, top: number): string[] {
  const name = (access: number): string => `e${number}_${access}`;
  const widthOf = (access: Access): number =>
    Math.max(access.instruction.length * 6.1, effectOf(access).length * 7.7) + 18;
  const grid = new Grid(
    accesses.reduce((widest, access) => Math.max(widest, widthOf(access)), 90),
    top + HEADING_HEIGHT,
  );
  const used = cores.flatMap((_, core) => (accesses.some((access) => access.core === core) ? [core] : []));
  const cellOf = (access: number): Cell => ({
    column: used.indexOf(accesses[access].core),
    row: accesses[access].programOrder,
  });
  const headings = used.map(
    (core, column) =>
      `  c${number}_${core} [shape=plain, style="", pos="${at([grid.centre({ column, row: 0 })[0], top])}", label=<<b>${label(cores[core])}</b>>];`,
  );
  const size = `fixedsize=shape, width=${(grid.boxWidth / POINTS_PER_INCH).toFixed(2)}, height=${(BOX_HEIGHT / POINTS_PER_INCH).toFixed(2)}`;
  const marked = new Set(edges.flatMap(({ from, to, highlight }) => (highlight === undefined ? [] : [from, to])));
  const boxes = accesses.map((access, index) => {
    const text = `<b>${label(effectOf(access))}</b><br/><font face="Courier" point-size="10">${label(access.instruction)}</font>`;
    return `  ${name(index)} [pos="${at(grid.centre(cellOf(index)))}", class="access access-${indexes?.[index] ?? index}", ${size}${marked.has(index) ? `, color="${HIGHLIGHT}"` : ''}, label=<${text}>];`;
  });
  const byEnds = new Map<string, Edge[]>();
  for (const edge of edges) {
    const ends = `${edge.from} ${edge.to}`;
    byEnds.set(ends, [...(byEnds.get(ends) ?? []), edge]);
  }
  const arrows = [...byEnds.values()].flatMap((parallel) => {
    const [{ from, to }] = parallel;
    if (from === to) return [];
    return [
      `  ${name(from)} -> ${name(to)} [${edgeAttributes(parallel, (width) => grid.route(cellOf(from), cellOf(to), width))}];`,
    ];
  });
  return [...headings, ...boxes, ...arrows];
}

/** One graph, with the diagrams one below the other, and a caption. */
export function formatDot(diagrams: readonly Diagram[], caption = ''): string {
  let top = 0;
  const body = diagrams.flatMap((diagram, number) => {
    const lines = diagramLines(diagram, number, top);
    top +=
      diagram.accesses.reduce((rows, { programOrder }) => Math.max(rows, programOrder + 1), 1) * ROW + HEADING_HEIGHT;
    return lines;
  });
  const notes = diagrams.flatMap(({ omitted }) => (omitted ? [`Not drawn: the first ${count(omitted, 'step')}.`] : []));
  const wrapped = ([caption, ...notes].join(' ').match(/\S.{0,69}(?=\s|$)|\S+/g) ?? []).map(label).join('<br/>');
  return `${[
    'digraph execution {',
    `  graph [layout=nop2, pad=0.2, fontname=Helvetica, fontsize=11${wrapped && `, label=< <br/>${wrapped}>`}];`,
    '  node [shape=box, style="rounded,filled", fillcolor="#f6f8fa", color="#8c959f", fontname=Helvetica, fontsize=12];',
    '  edge [fontname=Helvetica, fontsize=11, arrowsize=0.8];',
    ...body,
    '}',
  ].join('\n')}\n`;
}
