/** The addresses that a computed pointer or jump may have. */

/** Not an array, since an object can have millions of addresses and every trace would keep a copy. */
export interface Addresses {
  readonly length: number;
  /** Undefined past the end. */
  at(index: number): bigint | undefined;
  includes(address: bigint): boolean;
}

/** Every `stride`th address of each object. */
export function addressesIn(objects: readonly { address: number; size: number }[], stride: number): Addresses {
  const countIn = (size: number): number => Math.ceil(size / stride);
  return {
    length: objects.reduce((sum, { size }) => sum + countIn(size), 0),
    at(index) {
      let rest = index;
      for (const { address, size } of objects) {
        if (rest < countIn(size)) return BigInt(address + rest * stride);
        rest -= countIn(size);
      }
      return undefined;
    },
    includes: (wanted) =>
      objects.some(({ address, size }) => {
        const offset = Number(wanted) - address;
        return offset >= 0 && offset < size && offset % stride === 0;
      }),
  };
}
