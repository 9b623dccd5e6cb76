import { readFileSync } from 'node:fs';
import { assemble, disassemble, explore, format, parse, verify } from 'heddle';
import { expect, it } from 'vitest';

it('the ticket lock excludes on three cores', () => {
  const result = verify(readFileSync('litmus/locks/ticket.s'), { threads: 3, timeout: 60 });
  expect(result.verdict, format(result)).toBe('verified');
});

it('store buffering needs a weak memory', () => {
  const test = parse(readFileSync('litmus/classic/SB.litmus', 'utf8'));
  expect(explore(test, { model: 'sc' }).observation).toBe('Never');
  expect(format(explore(test))).toContain('Observation SB Sometimes 1 3');
});

it('LDSMAX with no result is STSMAX', () => {
  expect(disassemble(assemble('LDSMAX W1,WZR,[X2]'))).toBe('stsmax w1, [x2]');
});
