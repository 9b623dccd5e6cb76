import { FLAGS, objectFile, words } from '../support/elf.js';

const [ONE, SWAP, RETRY, RETURN, STORE] = [0x52800028, 0xb8a88009, 0x35ffffc9, 0xd65f03c0, 0xb900001f];
const ZERO_RESULT = 0x52800000;

const objectOf = (code, symbols) =>
  objectFile({
    sections: [{ name: '.text', flags: FLAGS.code, bytes: words(...code) }],
    symbols: Object.entries(symbols).map(([name, value]) => ({ name, in: '.text', value })),
  });

/** A test-and-set lock whose unlock is a plain store. */
export const FAULTY_LOCK_OBJECT = objectOf([ONE, SWAP, RETRY, RETURN, STORE, RETURN], { lock: 0, unlock: 16 });
export const MAIN_OBJECT = objectOf([ZERO_RESULT, RETURN], { main: 0 });
