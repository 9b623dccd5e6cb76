/**
 * Finds the waits whose first look has been moved out of their loop, as compilers and hand-written locks both do.
 *
 * Claim: whatever value ends such a wait, the first look could have taken it to the same effect. So that look need not
 * take a value that leads into the loop. It waits instead, which also stands for a hang in the loop.
 */

import { isInverse, isSameOperation } from '../../../analysis/copies.js';
import type { Variables } from '../../../analysis/effects.js';
import type { Code, SiteSets } from '../../../analysis/liveness.js';
import type { Site } from '../../../analysis/site.js';
import { isWait } from '../../../analysis/sleeps.js';
import { Kind, Role } from '../../../isa/operation.js';
import { Register } from '../../../isa/registers.js';
import { acquiresNoMore } from '../../../model/consequences.js';

const LONGEST_RUN = 8;

interface Run {
  readonly passed: readonly Site[];
  readonly end: Site;
}

const computes = ({ operation }: Site): boolean => operation.kind === Kind.Compute;

function runFrom(start: Site, mayPass: (site: Site) => boolean): Run {
  const passed: Site[] = [];
  let end = start;
  while (passed.length < LONGEST_RUN && mayPass(end) && end.successors().length === 1) {
    passed.push(end);
    [end] = end.successors();
  }
  return { passed, end };
}

/** A load, what it computes, and the two ways of the branch that follows. */
function testAfter(load: Site): Run | undefined {
  const test = load.next && runFrom(load.next, computes);
  return test?.end.operation.kind === Kind.Branch && test.end.next && test.end.target ? test : undefined;
}

function readsAlike({ operation: first }: Site, { operation: second }: Site): boolean {
  const fields = ['kind', 'base', 'offset', 'size', 'total', 'signed', 'wide', 'result'] as const;
  return (
    fields.every((field) => first[field] === second[field]) &&
    second.role !== Role.Atomic &&
    acquiresNoMore(first, second)
  );
}

function areSameTest(first: Run, second: Run): boolean {
  const [mine, theirs] = [first, second].map(({ passed, end }) => [...passed, end]);
  return (
    mine.length === theirs.length &&
    mine.every((site, index) => isSameOperation(site.operation, theirs[index].operation))
  );
}

export class Rotations {
  constructor(
    private readonly code: Code,
    private readonly liveAt: SiteSets,
    /** Whether it can matter which WFE uses up an event. */
    private readonly hasSleeps: boolean,
  ) {}

  private readonly idles = (site: Site): boolean => {
    const { kind, first } = site.operation;
    const isDirectJump = kind === Kind.Jump && first === Register.None && !site.isComputedJump;
    return computes(site) || isDirectJump || (isWait(site) && !this.hasSleeps);
  };

  private definedBy(sites: readonly Site[]): Variables {
    return sites.reduce((set, site) => set | this.code.effects.of(site).defines, 0n);
  }

  /** What some sites in a row use, and have not made themselves. */
  private inputsOf(sites: readonly Site[]): Variables {
    return sites.reduceRight((set, site) => {
      const { defines, uses, steers } = this.code.effects.of(site);
      return (set & ~defines) | uses | steers;
    }, 0n);
  }

  /** The load in the loop that `first` is the first look of. */
  secondLookOf(first: Site): Site | undefined {
    const test = first.inLoop && first.operation.role === Role.Plain ? testAfter(first) : undefined;
    if (!test) return undefined;
    for (const entersIfTaken of [false, true]) {
      const second = this.loopEnteredFrom(first, test, entersIfTaken);
      if (second) return second;
    }
    return undefined;
  }

  private loopEnteredFrom(first: Site, test: Run, entersIfTaken: boolean): Site | undefined {
    const waysOf = ({ next, target }: Site, staysIfTaken: boolean): Site[] =>
      (staysIfTaken ? [target, next] : [next, target]) as Site[];
    const [entry, exit] = waysOf(test.end, entersIfTaken);
    const { passed: onEntry, end: second } = runFrom(entry, this.idles);
    const again = second !== first && readsAlike(first, second) ? testAfter(second) : undefined;
    if (!again || !areSameTest(test, again)) return undefined;
    const [back, sameExit] = waysOf(again.end, entersIfTaken !== isInverse(test.end.operation, again.end.operation));
    const round = runFrom(back, this.idles);
    const [meeting, sameMeeting] = [exit, sameExit].map(
      (site) => runFrom(site, (each) => each.operation.kind === Kind.Jump && this.idles(each)).end,
    );
    if (round.end !== second || meeting !== sameMeeting) return undefined;
    const look = [first, ...test.passed, test.end];
    const onlyInLoop = this.definedBy([...onEntry, ...round.passed, second]) & ~this.definedBy(look);
    const isRepeatable = (this.inputsOf(look) & (onlyInLoop | this.definedBy(look))) === 0n;
    return isRepeatable && (onlyInLoop & this.liveAt(meeting)) === 0n ? second : undefined;
  }
}
