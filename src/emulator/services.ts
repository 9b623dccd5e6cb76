/** The services that need no other core: the heap, and printing. */

import type { Site } from '../analysis/site.js';
import { Kind, Service } from '../isa/operation.js';
import { HEADER } from '../memory/blocks.js';
import { ADDRESS_LIMIT } from '../program/layout.js';
import { ARGUMENT_REGISTERS, formatPrinted } from '../runtime/printing.js';
import type { Emulator } from './emulator.js';
import type { FlatMemory } from './flat-memory.js';
import { Mark } from './register-file.js';
import { NO_ADDRESS, type Transfers } from './transfers.js';

/** A report has the first so many things that a stretch prints. */
const MOST_PRINTED = 100;

export class LocalServices {
  readonly printed: string[] = [];

  constructor(
    private readonly memory: FlatMemory,
    /** The statement that reports show for the site that is being executed. */
    private readonly shownAs: (site: Site) => number,
  ) {}

  /** False for any other service, and for one that fails. */
  serve(emulator: Emulator, site: Site): boolean {
    const { kind, service, frees, base } = site.operation;
    if (frees)
      return this.memory.free(emulator.registers.low[base], { core: emulator.core, statement: this.shownAs(site) });
    if (kind !== Kind.Service) return false;
    if (service === Service.Allocate || service === Service.AllocateZeroed) return this.allocate(emulator, site);
    if (service === Service.HeaderOfBlock || service === Service.SizeOfBlock) return this.describe(emulator, site);
    if (service === Service.Print) this.print(emulator, site);
    return service === Service.Print;
  }

  private allocate({ core, registers }: Emulator, site: Site): boolean {
    const { service, result, first, second } = site.operation;
    const isSmallNumber = (register: number): boolean =>
      registers.marks[register] === Mark.None && registers.high[register] === 0 && registers.low[register] >= 0;
    if (!isSmallNumber(first) || !isSmallNumber(second)) return false;
    const address = this.memory.allocate(core, {
      size: registers.low[first],
      alignment: registers.low[second],
      isZeroed: service === Service.AllocateZeroed,
      statement: this.shownAs(site),
    });
    if (address !== 0) registers.put(result, address, 0);
    return address !== 0;
  }

  private describe({ registers, transfers }: Emulator, { operation: op }: Site): boolean {
    const pointer = (transfers as Transfers).pointerIn(op.first);
    const size = pointer === NO_ADDRESS ? undefined : this.memory.sizeOfBlock(pointer);
    if (size !== undefined) registers.put(op.result, op.service === Service.SizeOfBlock ? size : pointer - HEADER, 0);
    return size !== undefined;
  }

  private print({ registers }: Emulator, site: Site): void {
    const { memory, printed } = this;
    if (printed.length >= MOST_PRINTED) return;
    const values = Array.from({ length: ARGUMENT_REGISTERS }, (_, register) =>
      registers.marks[register] === Mark.Unknown ? undefined : registers.bitsOf(register),
    );
    const [routine] = memory.program.statements.at(site.statement).labels;
    printed.push(
      formatPrinted(routine, values, (address) => (address < ADDRESS_LIMIT ? memory.peek(Number(address)) : undefined)),
    );
  }
}
