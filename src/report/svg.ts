import type { Viz } from '@viz-js/viz';

let graphviz: Promise<Viz> | undefined;

/** Graphviz is a megabyte of WebAssembly, so it is loaded when the first picture is asked for. */
export async function renderSvg(dot: string): Promise<string> {
  graphviz ??= import('@viz-js/viz').then(({ instance }) => instance());
  const svg = (await graphviz).renderString(dot, { format: 'svg', engine: 'nop2' });
  return svg.slice(svg.indexOf('<svg'));
}
