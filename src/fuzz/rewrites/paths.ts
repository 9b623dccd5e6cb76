/** Finds values that send a sequence down each of its paths, such as a CAS that succeeds and one that fails. */
import { isConditional, Kind } from '../../isa/operation.js';
import { Register } from '../../isa/registers.js';
import type { Settings } from '../../search/settings.js';
import { type Explored, explore } from './compare.js';
import { SEQUENCE, type Values } from './context.js';
import { decidesAddress } from './footprint.js';
import { apart } from './placements.js';
import type { Rewrite } from './rewrite.js';
import { likelyValues } from './values.js';
import { writeTests } from './write-tests.js';

/** A run of the sequence alone. */
interface Probe {
  readonly values: Values;
  readonly path: string;
  /** How many locations it changes. */
  readonly changes: number;
}

/** One core alone that needs more is going round a loop. */
const PROBE_STEPS = 200;
/** What a second copy adds to its operands, so that its writes are not taken for those of the first. */
const SECOND_COPY_STEP = 4n;

/** For each location that is shown, whether its low byte can end up changed. */
function changesIn({ outcomes, compiled: { program } }: Explored): boolean[] {
  return program.observed.flatMap((place, index) => {
    if (!('address' in place)) return [];
    const object = program.objects.findLast(({ address }) => address <= place.address);
    const first = object?.bytes[place.address - object.address] ?? 0;
    return [outcomes.some(({ words }) => (words[index * 2] & 0xff) !== first)];
  });
}

function probesOf(rewrite: Rewrite, settings: Settings): Probe[] {
  // Such a choice runs the same instructions either way, so only its effect tells the paths apart.
  const hasChoice = [...rewrite.pattern, ...rewrite.replacement]
    .flatMap(({ operations }) => operations)
    .some(
      (operation) => operation.kind === Kind.Select || (operation.kind === Kind.Update && isConditional(operation)),
    );
  const copies = [apart(rewrite)];
  return likelyValues(rewrite).map((values) => {
    const tests = writeTests(rewrite, { cores: [[SEQUENCE]], copies, values });
    const searches = tests.map((test) => explore(test, settings, PROBE_STEPS));
    const changed = changesIn(searches[0]);
    const routes = searches.map(({ ran, outcomes }) => [ran, outcomes.length > 0]);
    const targets = values.cells.filter((_, cell) => decidesAddress(rewrite, cell));
    const path = `${JSON.stringify(routes)} ${hasChoice && changed} ${targets}`;
    return { values, path, changes: changed.filter(Boolean).length };
  });
}

/** A probe of another path that differs only in one cell. */
function neighbourOf({ values, path }: Probe, cell: number, probes: readonly Probe[]): Probe | undefined {
  return probes.find(
    (other) =>
      other.path !== path &&
      other.values.cells.every((value, index) => index === cell || value === values.cells[index]) &&
      [...other.values.registers].every(([register, value]) => value === values.registers.get(register)),
  );
}

function withSecondCopy({ indexes }: Rewrite, values: Values): Values {
  const isOperand = (register: number): boolean => register !== Register.Flags && !indexes.includes(register);
  const secondRegisters = new Map(
    [...values.registers].map(([register, value]) => [
      register,
      isOperand(register) ? value + SECOND_COPY_STEP : value,
    ]),
  );
  return { ...values, secondRegisters };
}

/** Values with which each path is taken from the start, and with which another core's write leads on to it. */
export function pathValues(rewrite: Rewrite, settings: Settings): Values[] {
  const probes = probesOf(rewrite, settings);
  const best = new Map<string, Probe>();
  // A write that changes nothing cannot be seen.
  for (const probe of probes) if (probe.changes > (best.get(probe.path)?.changes ?? -1)) best.set(probe.path, probe);
  const goals = [...best.values()];
  if (goals.length === 1) return [withSecondCopy(rewrite, goals[0].values)];
  const turns = goals.flatMap((goal) =>
    goal.values.cells.flatMap((value, cell) => {
      const start = neighbourOf(goal, cell, probes);
      const written = goal.values.cells.map((_, index) => (index === cell ? value : undefined));
      return start ? [{ path: start.path, values: { ...start.values, written } }] : [];
    }),
  );
  const unstarted = goals.filter((goal) => !turns.some(({ path }) => path === goal.path));
  return [...turns, ...unstarted].map(({ values }) => values);
}
