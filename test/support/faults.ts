import { Core, Status } from '../../src/core/state.js';
import { Kind } from '../../src/isa/operation.js';
import { CoreNote } from '../../src/search/explored-machine.js';
import { Arrival } from '../../src/search/turns/arrivals.js';

/** `plant` is given the condition under which the fault is there, and gives what replaces `original` in the built file. */
const fault = (finder, firstRun, file, original, plant) => ({ finder, firstRun, file: `${file}.js`, original, plant });

const returning = (value) => (isThere) => `$& if (${isThere}) return ${value};`;
const unless = (isThere) => `!(${isThere}) && $&`;
const orElse = (isThere) => `${isThere} || $&`;

/**
 * A fault in each reduction, and those that the engine has had. `finder` is a property of generated assembly, the
 * `interpreter` of generated C, or the generated `frees`. The hunt begins at `firstRun`, to save time.
 */
export const FAULTS = {
  'symmetry overlooks a fixed private address': fault(
    'twins',
    47,
    'search/reductions/symmetry/entry-state',
    'return steers |',
    (isThere) => `return (${isThere} && code.effects.of(site).isPrivate ? 0n : steers) |`,
  ),
  'symmetry overlooks a fixed jump': fault(
    'twins',
    72,
    'search/reductions/symmetry/entry-state',
    'const { steers, publishes }',
    (isThere) => `if (${isThere} && site.operation.kind === ${Kind.Jump} && !site.isComputedJump) return 0n; $&`,
  ),
  "a delay's control dependency is dropped": fault(
    'delays',
    564,
    'search/reductions/delays/index',
    'addsOrder(core, register) {',
    returning(false),
  ),
  'a dependency wears off in one turn': fault(
    'spins',
    57,
    'search/turns/idle-iterations',
    'if (dependencies ===',
    (isThere) =>
      `if (${isThere} && get(since, ${Arrival.Previous}) !== NONE) return { since, writes, undone, telling: [] }; $&`,
  ),
  'a write demands no wait': fault(
    'demand',
    2,
    'search/demand',
    'function demandOfRivals(touch, latest) {',
    returning(''),
  ),
  'foresight overlooks a register': fault(
    'foresight',
    2,
    'search/reductions/foresight/index',
    'function isAsBefore(core, register, before) {',
    returning(true),
  ),
  'a poll gives up after any turn': fault('polls', 2331, 'search/reductions/polls/index', 'isRepeatable) {', orElse),
  'no read can see an addition that is undone': fault(
    'undoing',
    362,
    'search/reductions/idle-turns/kept-turns',
    'mayDrop(core, since, until, { writes, undone }) {',
    (isThere) => `$& if (${isThere} && undone.length > 0) return true;`,
  ),
  'no read can see the store of a failed try': fault(
    'retries',
    1292,
    'search/reductions/retries/scratch-stores',
    'noteRace(store) {',
    returning(''),
  ),
  'a first look may acquire more than a second': fault(
    'detours',
    108,
    'search/reductions/detours/index',
    '!acquiresNoMore(firstOp, secondOp)',
    unless,
  ),
  'a cell that is looked at is taken for unread': fault(
    'unread',
    1,
    'search/reductions/unread/readership',
    '!isObserved(program, cell) && !accesses.some(looks)',
    orElse,
  ),
  'a count that is looked at is taken for one that is not': fault(
    'counts',
    0,
    'search/reductions/counts/index',
    'bar(sites) {',
    returning(''),
  ),
  'the first write of a count is dropped with its turn': fault(
    'counts',
    802,
    'search/reductions/counts/index',
    /set\(core, \d+.*heap.top\);/,
    (isThere) => `if (!(${isThere})) $&`,
  ),
  'no read can see a flag that a turn sets and clears': fault(
    'undoing',
    70,
    'search/reductions/idle-turns/kept-turns',
    'mayDrop(core, since, until, { writes, undone }) {',
    (isThere) => `$& if (${isThere} && undone.some(({ isSum }) => !isSum)) return true;`,
  ),
  'a stretch does not renew the cells that it wrote': fault(
    'solo',
    63,
    'core/solo',
    'if (hasChanged',
    (isThere) => `$& && !(${isThere})`,
  ),
  'a tear-down that stops early is taken to end': fault(
    'solo',
    2,
    'core/solo',
    'const reason =',
    (isThere) => `if (${isThere}) return true; $&`,
  ),

  'a loop on unread cells is dropped': fault(
    'interpreter',
    5,
    'search/turns/loop-watch',
    'const hasStandIn =',
    (isThere) => `$& (${isThere} && get(core, ${Core.Reads}) !== get(since, ${Arrival.Reads})) ||`,
  ),
  'a loop that only chooses is dropped': fault(
    'interpreter',
    4,
    'search/turns/loop-watch',
    'const hasStandIn =',
    (isThere) => `$& (${isThere} && get(core, ${CoreNote.Choices}) !== get(since, ${Arrival.Choices})) ||`,
  ),
  'a core that adds and then joins wakes nobody': fault(
    'interpreter',
    5,
    'search/fair-run',
    'const { top, trailTop } = checkpoint();',
    (isThere) => `if (${isThere} && round > 0 && hasCore(this.machine, ${Status.Joining})) return this.ending(); $&`,
  ),
  'a core that only stores is taken for stuck': fault(
    'interpreter',
    19,
    'search/fair-run',
    ' run() {',
    (isThere) =>
      `$& for (const core of this.machine.cores) if (${isThere} && statusOf(core) === ${Status.Spinning}) set(core, ${Core.Status}, ${Status.Asleep});`,
  ),
  'a join in a dropped turn is forgotten': fault(
    'interpreter',
    7,
    'core/services',
    '!TRACELESS.includes(op.service)',
    unless,
  ),
  'an event that an idle turn uses up is forgotten': fault('spins', 1049, 'search/turns/arrivals', '!waits', orElse),
  'a forwarded read stands for its write at a free': fault(
    'frees',
    3,
    'core/allocator',
    'const isForwarded =',
    (isThere) => `$& !(${isThere}) &&`,
  ),
};
