/** Diagrams for Graphviz. Nodes are pinned to a grid, so the `neato` layout only routes the edges. */
import type { Diagram, Edge } from '../explain/diagram.js';
import type { Access } from '../explain/reasons.js';
import { escapeMarkup } from './escape.js';

const COLOURS = { po: '#555555', rf: '#1a7f37', co: '#0550ae', fr: '#b35900' };
const HIGHLIGHT = '#cf222e';
/** In points. */
const COLUMN_GAP = 110;
const ROW = 92;
const CHARACTER = 6.7;
const MONOSPACE = 'Courier';

/** Text within an HTML-like label, where a backslash would still start an escape. */
const label = (text: string): string => escapeMarkup(text).replaceAll('\\', '\\\\');

const effectOf = ({ kind, location, value }: Access): string => `${kind === 'read' ? 'R' : 'W'} ${location} = ${value}`;

function edgeLine(name: (access: number) => string, { from, to, kind, highlight }: Edge, isStraightDown: boolean): string {
  const colour = highlight === undefined ? COLOURS[kind] : HIGHLIGHT;
  const text = `<font color="${colour}">${highlight ? `${kind}: ${label(highlight)}` : kind}</font>`;
  const style = highlight === undefined ? '' : `, penwidth=2.2${highlight === 'reordered' ? ', style=dashed' : ''}`;
  // Edges between cores often cross half way, so their labels go near their tails.
  const placed = isStraightDown ? `label=<${text}>` : `taillabel=<${text}>, labeldistance=2.6, labelangle=22`;
  return `  ${name(from)} -> ${name(to)} [color="${colour}"${style}, ${placed}];`;
}

function diagramLines({ cores, accesses, edges }: Diagram, number: number, top: number): string[] {
  const name = (access: number): string => `e${number}_${access}`;
  const width = Math.max(90, ...accesses.map((access) => Math.max(access.instruction.length * 0.92, effectOf(access).length * 1.1) * CHARACTER + 16));
  const used = cores.flatMap((_, core) => (accesses.some((access) => access.core === core) ? [core] : []));
  const at = (core: number, y: number): string => `pos="${(used.indexOf(core) * (width + COLUMN_GAP)).toFixed(0)},${-(top + y)}!"`;
  const isMarked = (access: number): boolean => edges.some(({ from, to, highlight }) => highlight !== undefined && (from === access || to === access));
  return [
    ...used.map((core) => `  c${number}_${core} [shape=plaintext, style="", ${at(core, 0)}, label=<<b>${label(cores[core])}</b>>];`),
    ...accesses.map((access, index) => {
      const text = `<b>${label(effectOf(access))}</b><br/><font face="${MONOSPACE}" point-size="10">${label(access.instruction)}</font>`;
      return `  ${name(index)} [${at(access.core, 46 + access.programOrder * ROW)}, width=${(width / 72).toFixed(2)}${isMarked(index) ? `, color="${HIGHLIGHT}"` : ''}, label=<${text}>];`;
    }),
    ...edges.map((edge) => edgeLine(name, edge, edge.kind === 'po')),
  ];
}

/** One graph, with the diagrams one below the other, and a caption. */
export function formatDot(diagrams: readonly Diagram[], caption = ''): string {
  let top = 0;
  const body = diagrams.flatMap((diagram, number) => {
    const lines = diagramLines(diagram, number, top);
    top += (Math.max(0, ...diagram.accesses.map(({ programOrder }) => programOrder)) + 1) * ROW + 46;
    return lines;
  });
  const wrapped = (caption.match(/\S.{0,63}(?=\s|$)|\S+/g) ?? []).map(label).join('<br/>');
  return `${[
    'digraph execution {',
    `  graph [layout=neato, inputscale=72, splines=true, esep="+9", sep="+12", pad=0.2, fontname=Helvetica, fontsize=11${wrapped && `, label=< <br/>${wrapped}>`}];`,
    '  node [shape=box, style="rounded,filled", fillcolor="#f6f8fa", color="#8c959f", height=0.56, fontname=Helvetica, fontsize=12];',
    '  edge [fontname=Helvetica, fontsize=11, arrowsize=0.8];',
    ...body,
    '}',
  ].join('\n')}\n`;
}
