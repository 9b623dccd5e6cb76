/** Holds the reader of assembler text to GNU as. */
import { spawnSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { readBinary } from '../../src/binary/read.js';
import { Operands } from '../../src/isa/operands.js';
import { formatOperand, parseInstruction } from '../../src/isa/syntax.js';
import { InputError } from '../../src/text/input-error.js';
import { placed, placementOf } from '../assembly/units.js';
import { folderWith } from '../support/cli.js';
import { program } from './assembler-programs.js';

const ASSEMBLER = 'aarch64-linux-gnu-as';
const FILES = Number(process.env.ASSEMBLER_FILES ?? 500);
const SEED = Number(process.env.ASSEMBLER_SEED ?? 1);
const folder = folderWith();

function assembled(text, bigEndian) {
  const [source, object] = [join(folder, 'a.s'), join(folder, 'a.o')];
  writeFileSync(source, text);
  const { status } = spawnSync(ASSEMBLER, [bigEndian ? '-EB' : '-EL', source, '-o', object]);
  return status === 0 ? readBinary(new Uint8Array(readFileSync(object)), 'a.o') : undefined;
}

/** The word for one of the generated instructions, from its operands as heddle reads them. */
function wordOf({ text, symbol }, address, real) {
  const operands = new Operands(parseInstruction(text), { processor: {}, address, symbol });
  const register = (shift) => operands.register().index << shift;
  const offset = () => Number(operands.label() - address);
  switch (operands.instruction.mnemonic) {
    case 'movz':
      return 0xd2800000 | register(0) | (Number(operands.constant(true)) << 5) | (operands.take('').amount << 17);
    case 'add':
      return 0x8b000000 | register(0) | register(5) | register(16) | (operands.take('').amount << 10);
    case 'b':
      return 0x14000000 | ((offset() >> 2) & 0x3ffffff);
    case 'adr': {
      const [result, distance] = [register(0), offset()];
      return 0x10000000 | result | ((distance & 3) << 29) | (((distance >> 2) & 0x7ffff) << 5);
    }
    case 'ldr': {
      const [result, source] = [register(0), operands.take('')];
      // The pool's bytes are compared as data.
      if (formatOperand(source).startsWith('=')) return (real & ~31) | result;
      return 0xf9400000 | result | (source.parts[0].index << 5) | (Number(operands.valueOf(source.parts[1])) << 7);
    }
    default:
      return { nop: 0xd503201f, yield: 0xd503203f, ret: 0xd65f03c0 }[text];
  }
}

/** A section's bytes, with each written instruction encoded. */
function bytesOf({ contents, addressOf }, section, real) {
  const bytes = Buffer.alloc(section.size);
  for (let offset = 0; offset < section.size; offset += 4) {
    const written = contents.writtenAt(section, offset);
    if (written && !written.text.startsWith('.inst')) {
      const word = offset + 4 <= real.length ? real.readInt32LE(offset) : 0;
      bytes.writeInt32LE(wordOf(written, BigInt(addressOf(section) + offset), word) | 0, offset);
    } else bytes.set(contents.bytesAt(section, offset, Math.min(4, section.size - offset)), offset);
  }
  return bytes;
}

const places = ({ definitions }) =>
  definitions
    .filter(({ name }) => /^(first|at\d+)$/.test(name))
    .map(({ name, section, offset }) => `${name} ${section.name} ${offset}`)
    .sort();

function compare(text, object, bigEndian) {
  const ours = placed(text, bigEndian);
  const theirs = object.place(placementOf(object, ({ name }) => ours.addressOf(ours.section(name)), bigEndian));
  expect(places(ours.unit), text).toEqual(places(object));
  for (const section of object.sections.filter(({ size, name }) => size > 0 || ours.section(name))) {
    const real = Buffer.from(theirs.bytesAt(section, 0, section.size));
    const mine = ours.section(section.name);
    expect(`${bytesOf(ours, mine, real).toString('hex')} ${mine.alignment}`, `${mine.name} of ${text}`).toBe(
      `${real.toString('hex')} ${section.alignment}`,
    );
  }
}

it.skipIf(spawnSync(ASSEMBLER, ['--version']).error)(
  'generated files give the bytes, labels and operands that GNU as gives, or are refused',
  () => {
    let [compared, refused] = [0, 0];
    const agrees = (text, bigEndian) => {
      const object = assembled(text, bigEndian);
      if (!object) return;
      try {
        compare(text, object, bigEndian);
        compared++;
      } catch (error) {
        if (!(error instanceof InputError)) throw error;
        refused++;
      }
    };
    fc.assert(fc.property(program, fc.boolean(), agrees), {
      seed: SEED,
      numRuns: FILES,
      interruptAfterTimeLimit: 300_000,
    });
    if (process.env.ASSEMBLER_FILES) console.log({ compared, refused });
    expect(compared).toBeGreaterThan(FILES / 2);
    expect(refused).toBeLessThan(compared / 5);
  },
);
