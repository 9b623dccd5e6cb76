/** What the reduction asks about one core's code. Each answer is worked out when it is first wanted. */

import { type Code, type SiteSets, solveLiveness } from '../../../analysis/liveness.js';
import { loopStateNeeds, solveCarriers } from '../../../analysis/loop-state.js';
import { reach } from '../../../analysis/regions.js';
import type { Site } from '../../../analysis/site.js';
import { isConditional, Kind, Role } from '../../../isa/operation.js';
import { Rotations } from './rotations.js';

/** A store-exclusive or a CAS may fail, and so make no write. */
const mayNotWrite = ({ operation }: Site): boolean =>
  operation.kind === Kind.Update
    ? isConditional(operation)
    : operation.kind !== Kind.Store || operation.role === Role.Exclusive;

export class DetourFacts {
  private solved: SiteSets | undefined;
  private readonly secondLooks = new Map<Site, Site | undefined>();
  private readonly live = new Map<Site, readonly number[]>();
  private readonly between = new Map<Site, Map<Site, ReadonlySet<number> | undefined>>();

  constructor(
    private readonly code: Code,
    private readonly hasSleeps: boolean,
  ) {}

  private readonly liveAt: SiteSets = (site) => {
    this.solved ??= solveLiveness(this.code, loopStateNeeds(this.code, solveCarriers(this.code)));
    return this.solved(site);
  };

  secondLookOf(first: Site): Site | undefined {
    if (!this.secondLooks.has(first))
      this.secondLooks.set(first, new Rotations(this.code, this.liveAt, this.hasSleeps).secondLookOf(first));
    return this.secondLooks.get(first);
  }

  registersLiveAt(site: Site): readonly number[] {
    let registers = this.live.get(site);
    if (!registers) {
      registers = this.code.effects.list(this.liveAt(site)).registers;
      this.live.set(site, registers);
    }
    return registers;
  }

  /** Those that a path with no write may set, from one site to another, both included. Undefined if it can be long. */
  registersSetBetween(from: Site, to: Site): ReadonlySet<number> | undefined {
    let answers = this.between.get(from);
    if (!answers) {
      answers = new Map();
      this.between.set(from, answers);
    }
    if (!answers.has(to)) answers.set(to, this.findRegistersSet(from, to));
    return answers.get(to);
  }

  private findRegistersSet(from: Site, to: Site): ReadonlySet<number> | undefined {
    const { inside, edge } = reach([from], mayNotWrite);
    if ([...edge].some(mayNotWrite)) return undefined;
    const onTheWay = new Set([to]);
    for (let size = 0; size < onTheWay.size; ) {
      size = onTheWay.size;
      for (const site of inside) if (site.successors().some((next) => onTheWay.has(next))) onTheWay.add(site);
    }
    const { effects } = this.code;
    const defined = [...onTheWay].reduce((set, site) => set | effects.of(site).defines, 0n);
    return new Set(effects.list(defined).registers);
  }
}
