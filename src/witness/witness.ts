/** An execution told in the program's own terms, as plain data for every kind of report. */
import { plainName } from '../binary/names/index.js';
import { Kind } from '../isa/operation.js';
import { formatRegister, Register } from '../isa/registers.js';
import { formatDatum, nameOfLocation, programOf } from '../naming/locations.js';
import { namesIn } from '../naming/names.js';
import type { Event, Execution } from '../program/execution.js';
import { isInText, type Place, placeOf, placeWithin } from '../program/places.js';
import type { Program, Statement } from '../program/program.js';
import { describeCycles, missingOrders } from './causes.js';
import { forbiddenCycles } from './cycles.js';
import { describeEndings, type Ending } from './endings.js';
import { influencesOf } from './influences.js';
import { withLateUse } from './late-use.js';
import { Paraphraser } from './paraphrase.js';
import { schedule } from './schedule.js';
import { Slicer } from './slice.js';

/** An access, and the instruction that made it. */
export interface Described extends Place {
  readonly core: number;
  readonly kind: 'read' | 'write';
  /** A symbol, with an offset if need be. */
  readonly location: string;
  readonly address: number;
  readonly size: number;
  readonly value: string;
  readonly instruction: string;
}

export interface Step extends Described {
  /** The location and the value as the source would name them. */
  readonly name: string;
  readonly valueName: string;
  /** The expression through which the source makes it, if that goes through a pointer. */
  readonly via?: string;
  /** The function of heddle's that made it, which the instruction calls. */
  readonly routine?: string;
  /** For an access inside heddle's own locks, queues and heap: what it means. Empty if it adds nothing. */
  readonly paraphrase?: string;
  /** It is part of the short schedule, which has the write of each read that it has. */
  readonly matters: boolean;
  /** Its position among its core's accesses in program order. */
  readonly programOrder: number;
  readonly bytes: readonly number[];
  /** The register that it loads or stores, where there is just one. */
  readonly register?: string;
  /** The steps that it reads from or overwrites. -1 is the initial value. */
  readonly sources: readonly number[];
  /** The later steps that come before it in its core's program order. */
  readonly overtakes: readonly number[];
  /** How many more it overtakes, where there are too many to list. */
  readonly overtakesMore?: number;
  /** It reads its own core's write before other cores can. */
  readonly forwarded: boolean;
}

/** Two steps of one core, by their program order, and a sentence on them. */
export interface StepPair {
  readonly earlier: number;
  readonly later: number;
  readonly text: string;
}

export interface Cause extends StepPair {
  /** The steps at which its cycle enters and leaves each core. */
  readonly cycle: readonly number[];
}

export interface Witness {
  readonly cores: readonly string[];
  /** In the order in which they take effect on memory. */
  readonly steps: readonly Step[];
  /** The reorderings on the cycles for which `sc` forbids this execution. */
  readonly causes: readonly Cause[];
  /** The other pairs on those cycles that nothing orders. */
  readonly unordered: readonly StepPair[];
  /** For each reordering, a sentence on what does not prevent it. */
  readonly missing: readonly string[];
  /** How the cores that did not finish ended. */
  readonly endings: readonly Ending[];
  /** What the program has printed, call by call. Absent if it has not. */
  readonly printed?: Execution['printed'];
}

/** Whether it runs machine code, or assembly that gives the lines of a source. */
export const isCompiled = ({ steps, endings }: Witness): boolean =>
  [...steps, ...endings].some((each) => each.origin !== undefined || (each.place !== undefined && !isInText(each)));

export function describeAccess(
  program: Program,
  { core, statement, isWrite, address, bytes }: Omit<Event, 'sources' | 'after'>,
): Described {
  const shown = program.statements.at(statement);
  return {
    core,
    kind: isWrite ? 'write' : 'read',
    location: nameOfLocation(program, BigInt(address)),
    address,
    size: bytes.length,
    value: formatDatum(program, bytes),
    instruction: shown.text.replace(/\s+/g, ' '),
    ...placeOf(shown),
  };
}

function registerOf({ operations }: Statement, { isWrite, bytes }: Event): string | undefined {
  const op = operations.findLast(({ kind }) => kind === Kind.Load || kind === Kind.Store || kind === Kind.Update);
  const index = isWrite ? (op?.kind === Kind.Store ? op.first : undefined) : op?.result;
  const isWhole = op?.total === op?.size && op?.size === bytes.length;
  return op && isWhole && index !== undefined && index <= Register.Link
    ? formatRegister({ index, wide: op.wide }).toUpperCase()
    : undefined;
}

/** The bytes of such a read are zeroes, which would look like a value. */
function isUninitialised({ ends }: Execution, { isWrite, address, sources }: Event): boolean {
  const isFresh = !isWrite && sources.every((source) => source < 0);
  return isFresh && ends.some((end) => end.detail === 'Uninitialised' && Number(end.address) === address);
}

/** A first report and the final one are mostly of the same execution, which may be long. */
const witnesses = new WeakMap<Execution, Witness>();

export function witnessOf(program: Program, execution: Execution): Witness {
  const witness = witnesses.get(execution) ?? describeExecution(program, execution);
  witnesses.set(execution, witness);
  return witness;
}

function describeExecution(given: Program, found: Execution): Witness {
  const execution = withLateUse(found);
  const program = programOf(given, execution);
  const names = namesIn(given, execution);
  const { events } = execution;
  const order = schedule(execution);
  const positions = new Map(order.map(({ event }, step) => [event, step]));
  const stepOf = (event: number): number => positions.get(event) ?? -1;
  const toSteps = (indexes: readonly number[]): number[] => [...new Set(indexes)].map(stepOf);
  const influences = influencesOf(execution);
  const cycles = forbiddenCycles(execution, order, influences);
  const slice = new Slicer(program, execution, influences).slice(cycles, stepOf);
  const paraphraser = new Paraphraser(program, execution, names);
  const firstOfCore = program.cores.map((_, core) => events.findIndex((event) => event.core === core));
  const steps = order.map(({ event: index, overtakes, overtaken, isForwarded }): Step => {
    const event = events[index];
    const place = placeWithin(program.statements.at(event.statement), names.originsOf(event));
    // Spreading these would take several times as long, and there may be a step for each of 100,000 accesses.
    return Object.assign(
      describeAccess(program, event),
      place,
      {
        name: names.location(event.address, event.bytes.length, event),
        valueName: isUninitialised(execution, event)
          ? '(uninitialised)'
          : names.value(event.address, event.bytes, event),
        via: names.via(event),
        routine: event.routine && plainName(event.routine),
        paraphrase: paraphraser.paraphrase(index),
        matters: slice.has(index),
        programOrder: index - firstOfCore[event.core],
        bytes: event.bytes,
        register: registerOf(program.statements.at(event.statement), event),
        sources: toSteps(event.sources),
        overtakes: toSteps(overtakes),
        forwarded: isForwarded,
      },
      overtaken > overtakes.length && { overtakesMore: overtaken - overtakes.length },
    );
  });
  return {
    cores: program.cores.map(({ name }, core) =>
      name.replace('std::thread', (start) => names.functionOf(core) ?? start),
    ),
    steps,
    ...describeCycles(execution, cycles, steps, stepOf),
    missing: missingOrders(steps),
    endings: describeEndings(program, execution, names),
    printed: execution.printed,
  };
}
