/**
 * `malloc` and `free`, and the faults of the heap.
 *
 * A free stands for a write to the whole block. So an access that is not ordered before it could take that write or
 * follow it, and is a use after free.
 */

import { type Site, shownStatement } from '../analysis/site.js';
import { Service } from '../isa/operation.js';
import { Access, coreOf, isOpen, isWrite } from '../memory/access.js';
import { Block, HEADER, NO_BLOCK } from '../memory/blocks.js';
import { Cell, latestTouch } from '../memory/cell.js';
import { precedes, wasVisited } from '../memory/graph.js';
import type { AccessHandle, BlockHandle, CoreHandle, TouchHandle } from '../memory/handles.js';
import { get, NONE, set } from '../memory/heap.js';
import { accessOf, cellOf, firstTouch, Touch, touchOf } from '../memory/touch.js';
import { bigintOf, constant, dependenciesOf, highOf, lowOf, makeValue, picksOf, ValueState } from '../memory/value.js';
import * as rules from '../model/rules.js';
import type { Deed } from '../program/execution.js';
import type { NamedRange } from '../program/layout.js';
import { objectHolding } from '../program/layout.js';
import { InputError } from '../text/input-error.js';
import { grouped } from '../text/numbers.js';
import { StepResult } from './decision.js';
import type { Machine } from './machine.js';
import { Core, readRegister, writeRegister } from './state.js';

export function allocateBlock(machine: Machine, core: CoreHandle, site: Site): StepResult {
  const op = site.operation;
  const [size, alignment] = [op.first, op.second].map((register) => Number(bigintOf(readRegister(core, register))));
  const [number, count] = [get(core, Core.Number), get(core, Core.Blocks)];
  const arena = machine.program.cores[number].arena as NamedRange;
  const ledger = machine.memory.ledgers[number];
  const statement = shownStatement(machine.program.statements, site);
  if (!ledger.append(count, arena, { size, alignment, statement, isZeroed: op.service === Service.AllocateZeroed })) {
    const message = `this thread allocates more than the ${grouped(arena.size)} bytes that heddle has for it`;
    return machine.stop(core, { reason: 'unsupported', error: new InputError(message, 'make the test smaller') });
  }
  set(core, Core.Blocks, count + 1);
  writeRegister(core, op.result, constant(ledger.startOf(count), 0));
  return StepResult.Done;
}

/** Gives the size of the block that a pointer starts, or the address of its header. */
export function describeBlock(machine: Machine, core: CoreHandle, { operation: op }: Site): StepResult {
  const pointer = readRegister(core, op.first);
  const arena =
    (highOf(pointer) & 0x00ff_ffff) === 0 ? objectHolding(machine.program.objects, lowOf(pointer), 1) : undefined;
  const owner = arena?.isHeap ? (arena.owner as number) : undefined;
  const ledger = machine.memory.ledgers[owner ?? 0];
  const block =
    owner === undefined ? NO_BLOCK : ledger.startingAt(lowOf(pointer), get(machine.cores[owner], Core.Blocks));
  if (block === NO_BLOCK) return machine.fault(core, 'InvalidFree', bigintOf(pointer));
  const answer = op.service === Service.SizeOfBlock ? ledger.sizeOf(block) : lowOf(pointer) - HEADER;
  writeRegister(core, op.result, makeValue(answer, 0, ValueState.Known, dependenciesOf(pointer), picksOf(pointer)));
  return StepResult.Done;
}

export const deedOf = (machine: Machine, access: AccessHandle): Deed => ({
  core: get(coreOf(access), Core.Number),
  statement: shownStatement(machine.program.statements, machine.siteOfAccess(access)),
});

function blame(machine: Machine, core: CoreHandle, access: AccessHandle): void {
  const isFree = machine.operationOf(access).frees;
  machine.stop(core, {
    reason: 'fault',
    type: isFree ? 'DoubleFree' : 'UseAfterFree',
    address: BigInt(get(access, Access.Address) + (isFree ? HEADER : 0)),
    by: deedOf(machine, access),
  });
}

/**
 * Given a core's latest touch of a cell, those that must be ordered before a free for all of its touches to be. A read
 * may have been forwarded from a write that is not ordered yet. Nothing comes between an atomic's read and its write.
 */
function lastUses(latest: TouchHandle): TouchHandle[] {
  const uses: TouchHandle[] = [];
  for (let touch = latest; touch !== NONE; ) {
    const access = accessOf(touch);
    if (isWrite(access) && rules.bondedWrite(touch) !== NONE) touch = touchOf(get(access, Access.Read), cellOf(touch));
    else {
      uses.push(touch);
      const isForwarded = !isWrite(access) && get(touch, Touch.Entry) === get(touch, Touch.LocalWrite);
      touch = isForwarded ? get(touch, Touch.LocalWrite) : NONE;
    }
  }
  return uses;
}

/** Another core's access to a block that is not ordered before its free, or before the freeing core's own access there. */
function rivalOf({ cores }: Machine, free: AccessHandle, block: BlockHandle): AccessHandle {
  const isConcurrent = (core: CoreHandle): boolean =>
    core !== coreOf(free) && get(core, Core.JoinedBy) !== coreOf(free);
  const suspects: TouchHandle[] = [];
  for (let cell = get(block, Block.Cells); cell !== NONE; cell = get(cell, Cell.NextInBlock)) {
    for (const core of cores) if (isConcurrent(core)) suspects.push(...lastUses(latestTouch(cell, core)));
  }
  if (suspects.length > 0) precedes(NONE, free);
  for (const touch of suspects.filter((each) => !wasVisited(accessOf(each)))) {
    const own = latestTouch(cellOf(touch), coreOf(free));
    if (own === NONE || isOpen(accessOf(touch)) || !precedes(accessOf(touch), accessOf(own))) return accessOf(touch);
  }
  return NONE;
}

/** Called when an access to the heap has been performed. A free is performed only after its core's earlier accesses. */
export function checkLifetime(machine: Machine, access: AccessHandle): void {
  const block = get(cellOf(firstTouch(access)), Cell.Block);
  if (get(block, Block.IsFreed) === 1) blame(machine, coreOf(access), access);
  else if (machine.operationOf(access).frees) {
    machine.memory.markFreed(block, deedOf(machine, access));
    const rival = rivalOf(machine, access, block);
    if (rival !== NONE) blame(machine, coreOf(access), rival);
  }
}
