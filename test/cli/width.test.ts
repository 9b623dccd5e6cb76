import { describe, expect, it } from 'vitest';
import { helpText } from '../../cli/arguments/help.js';
import { SummaryTable } from '../../src/report/summary.js';

const widest = (text) => Math.max(...text.split('\n').map(({ length }) => length));
const squeezed = (text) => text.replace(/[\s|]/g, '');

describe.each([30, 50, 80, 100])('on %i columns', (width) => {
  it('help fits', () => {
    expect(widest(helpText(['--help'], '1', width) + helpText(['run', '--help'], '1', width))).toBeLessThanOrEqual(
      width,
    );
  });

  it('a summary fits, and keeps all of each name and note', () => {
    const name = 'MP+dmb.sy+addr-'.repeat(4);
    const states = [{ weak: true }];
    const result = { name, kind: 'Forbidden', holds: false, states, positive: 1, negative: 0, status: 'loop' };
    const table = new SummaryTable(width);
    const text = table.heading() + table.row({ file: 'a', result, isChecked: true });
    expect(widest(text)).toBeLessThanOrEqual(width);
    for (const part of [name, 'No', 'MISMATCH,incomplete(loop),1weak']) expect(squeezed(text)).toContain(part);
  });
});
