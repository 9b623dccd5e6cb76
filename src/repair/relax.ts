/** Weakens orderings and removes barriers for as long as nothing fails. */

import { prepare, type Source, type Subject } from '../harness/subject.js';
import { isAtLeast } from '../isa/orderings.js';
import { columnOf } from '../litmus/compile.js';
import { placeOf } from '../program/places.js';
import type { Caveats } from '../verdict/caveats.js';
import { staticallyReachable } from '../verdict/reach.js';
import type { Coverage, Failure } from '../verdict/verdict.js';
import { type Attempt, attempt, type Change, changesOf, editedSource, editedText, tidy } from './change.js';
import type { Edits } from './edits.js';
import { Forecast } from './forecast.js';
import { COSTS, fenceCost, InstructionForms } from './instruction-forms.js';
import { oneMoreCoreRunsMore, widerSource } from './one-more-core.js';
import { failureIn, nothingRelaxed, summarise } from './outcomes.js';
import { plainSearcher, type Searcher } from './searcher.js';

/** An instruction that orders. */
export interface Located {
  /** Its line in the original. */
  readonly line: number;
  /** Where a line number would not do: `lock+0x14`, or `file:line`. */
  readonly place?: string;
  /** In a litmus test, the core whose column it is in. */
  readonly core?: number;
  readonly instruction: string;
}

/** An ordering that stays, and the failure that the next step down would bring. */
export interface Kept extends Located {
  /** Null if the step is to remove it. */
  readonly weakerForm: string | null;
  readonly failure: Failure;
  readonly message: string;
}

export interface Relaxation extends Coverage, Caveats {
  /** `failing`: there was a failure to begin with. `inconclusive` comes with the changes confirmed so far. */
  readonly status: 'relaxed' | 'unchanged' | 'failing' | 'inconclusive';
  readonly message: string;
  readonly changes: readonly Change[];
  readonly kept: readonly Kept[];
  /** The orderings that no execution ran. Any weakening of them would pass, and prove nothing. */
  readonly unreached: readonly Located[];
  /** The larger number of cores with which each change was checked too, if it was. */
  readonly alsoCheckedWith: number | null;
  /** The relaxed source, which has been searched again. Null if the input is not one text. */
  readonly text: string | null;
}

interface Option {
  readonly instructions: readonly string[];
  readonly cost: number;
  isWeakerThan(other: Option): boolean;
}

/** A statement as it stands, then its weaker forms, cheapest first. */
function optionsAt(subject: Subject, instructionForms: InstructionForms, statement: number): Option[] {
  const { text, instruction } = subject.program.statements.at(statement);
  const fence = instructionForms.fenceAt(statement);
  if (!instructionForms.isEditable(statement)) return [];
  if (!fence && instruction?.mnemonic !== 'isb') {
    const [own, ...others] = instructionForms.of(statement);
    const weaker = others
      .filter((other) => isAtLeast(own, other) && !isAtLeast(other, own))
      .filter((other) => other.instructions.length === 1 && other.hasResult === own.hasResult)
      .sort((a, b) => a.cost - b.cost);
    const forms = own ? [own, ...weaker] : [];
    const options = forms.map(
      (form, index): Option => ({
        ...form,
        isWeakerThan: (other) => other !== options[index] && isAtLeast(forms[options.indexOf(other)], form),
      }),
    );
    return options;
  }
  const option = (instructions: string[], cost: number): Option => ({
    instructions,
    cost,
    isWeakerThan: (other) => cost < other.cost,
  });
  if (!fence) return [option([text], COSTS.isb), option([], 0)];
  const isSync = instruction?.mnemonic === 'dsb';
  const own = option([text], fenceCost(fence, isSync));
  const fences = fence === 'full' ? (['ld', 'st', 'full'] as const) : [fence];
  return [
    own,
    option([], 0),
    ...(isSync ? [false, true] : [false])
      .flatMap((sync) =>
        fences.map((kind) => option([instructionForms.barrier(statement, kind, sync)], fenceCost(kind, sync))),
      )
      .filter(({ cost }) => cost < own.cost),
  ];
}

/** A statement that has weaker forms. */
interface Site {
  readonly statement: number;
  readonly options: readonly Option[];
}

/** Dearest first. */
function sitesOf(subject: Subject, ran: ReadonlySet<number>): Site[] {
  const instructionForms = new InstructionForms(subject);
  const { program } = subject;
  const statements = subject.source.files
    ? new Set([...staticallyReachable(program), ...ran])
    : program.statements.list();
  return [...statements]
    .map((statement) => ({ statement, options: optionsAt(subject, instructionForms, statement) }))
    .filter(({ options }) => options.length > 1)
    .sort((a, b) => b.options[0].cost - a.options[0].cost);
}

function locate({ program, litmus }: Subject, statement: number, { instructions }: Option): Located {
  const { line = 0, place } = placeOf(program.statements.at(statement));
  return {
    line,
    place,
    core: litmus && columnOf(program, statement),
    instruction: tidy(instructions[0]),
  };
}

const byLine = (a: Located, b: Located): number => a.line - b.line;

interface Candidate {
  readonly edits: Edits;
  /** Whether it is searched with one more core. */
  readonly isWider: boolean;
}

/** The try of one option of one site, both by index, on top of the edits that have passed before. */
interface Step extends Candidate {
  readonly site: number;
  readonly option: number;
  readonly confirmed: Edits;
}

interface StepDown extends Candidate {
  readonly site: number;
  readonly from: Option;
  readonly to: Option;
}

/** A relaxation under way. What it holds is confirmed at every moment, so it can be stopped at any. */
class Weakening {
  readonly edits = new Map<number, readonly string[]>();
  readonly kept: Kept[] = [];
  private readonly chosen = new Map<number, Option>();

  constructor(
    private readonly subject: Subject,
    private readonly sites: readonly Site[],
    private readonly searcher: Searcher,
    private readonly triesOneMoreCore: boolean,
  ) {}

  private sourceOf({ edits, isWider }: Candidate): Source {
    const source = editedSource(this.subject, edits);
    return isWider ? widerSource(source) : source;
  }

  private *sourcesOf(candidates: Iterable<Candidate>): Generator<Source> {
    for (const candidate of candidates) yield this.sourceOf(candidate);
  }

  private try(candidate: Candidate, purpose: string, upcoming: Iterable<Candidate>): Promise<Attempt> {
    const request = { purpose, upcoming: this.sourcesOf(upcoming) };
    return attempt(prepare(this.sourceOf(candidate)), new Map(), this.searcher, request);
  }

  private stepAt(site: number, option: number, confirmed: Edits): Step | undefined {
    if (site === this.sites.length) return undefined;
    const { statement, options } = this.sites[site];
    if (option === options.length) return this.stepAt(site + 1, 1, confirmed);
    const edits = new Map(confirmed).set(statement, options[option].instructions);
    return { site, option, confirmed, edits, isWider: false };
  }

  private needsWider({ isWider }: Candidate): boolean {
    return this.triesOneMoreCore && !isWider;
  }

  private stepAfter(step: Step, hasPassed: boolean): Step | undefined {
    if (!hasPassed) return this.stepAt(step.site, step.option + 1, step.confirmed);
    return this.needsWider(step) ? { ...step, isWider: true } : this.stepAt(step.site + 1, 1, step.edits);
  }

  /**
   * Takes each site's cheapest safe option. Taking order away never removes a failure, so a step that fails once fails
   * for good, and one pass is enough. This and `justify` return the shortfall of a search that settles nothing.
   */
  private async weaken(): Promise<string | undefined> {
    const forecast = new Forecast<Step>((step, hasPassed) => this.stepAfter(step, hasPassed));
    let step = this.stepAt(0, 1, new Map());
    while (step) {
      const place = `ordering ${step.site + 1} of ${this.sites.length}`;
      const tried = await this.try(step, `${place}, ${this.edits.size} weakened`, forecast.after(step));
      if (tried.shortfall) return `${tried.shortfall} at ${place}`;
      const hasPassed = !tried.result.finding;
      if (hasPassed && !this.needsWider(step)) {
        const { statement, options } = this.sites[step.site];
        this.edits.set(statement, options[step.option].instructions);
        this.chosen.set(statement, options[step.option]);
      }
      forecast.record(hasPassed);
      step = this.stepAfter(step, hasPassed);
    }
    return undefined;
  }

  /** Each next step down from each site's chosen option. */
  private stepsDown(): StepDown[] {
    return this.sites.flatMap(({ statement, options }, site) => {
      const from = this.chosen.get(statement) ?? options[0];
      const weaker = options.filter((option) => option.isWeakerThan(from));
      return weaker
        .filter((step) => !weaker.some((other) => step.isWeakerThan(other)))
        .map((to) => ({ site, from, to, edits: new Map(this.edits).set(statement, to.instructions), isWider: false }));
    });
  }

  /** Records what fails at each step down. */
  private async justify(): Promise<string | undefined> {
    const steps = this.stepsDown();
    for (const [index, step] of steps.entries()) {
      const purpose = `reason ${step.site + 1} of ${this.sites.length}`;
      const later = steps.slice(index + 1);
      let tried = await this.try(step, purpose, later);
      if (this.needsWider(step) && !tried.shortfall && !tried.result.finding)
        tried = await this.try({ ...step, isWider: true }, purpose, later);
      if (tried.shortfall) return `${tried.shortfall} before every ordering that stays had its reason`;
      const failure = failureIn(tried);
      if (!failure) continue;
      const { threads } = tried.subject;
      const message = threads > this.subject.threads ? `with ${threads} cores, ${failure.message}` : failure.message;
      const weakerForm = step.to.instructions.map(tidy)[0] ?? null;
      const located = locate(this.subject, this.sites[step.site].statement, step.from);
      this.kept.push({ ...located, weakerForm, ...failure, message });
    }
    return undefined;
  }

  async run(): Promise<string | undefined> {
    return (await this.weaken()) ?? this.justify();
  }
}

export async function relax(subject: Subject, searcher: Searcher = plainSearcher()): Promise<Relaxation> {
  const initial = await attempt(subject, new Map(), searcher, { purpose: 'as it is' });
  const nothing = nothingRelaxed(initial);
  const failure = failureIn(initial);
  if (failure) return { status: 'failing', message: `there is nothing to relax, since ${failure.message}`, ...nothing };
  if (initial.shortfall) return { ...summarise(0, initial.shortfall, true), ...nothing };

  const ran = new Set(initial.result.ran);
  const sites = sitesOf(subject, ran);
  const reached = sites.filter(({ statement }) => ran.has(statement));
  const unreached = sites
    .filter(({ statement }) => !ran.has(statement))
    .map(({ statement, options }) => locate(subject, statement, options[0]));
  const triesOneMoreCore = await oneMoreCoreRunsMore(initial, searcher);
  const weakening = new Weakening(subject, reached, searcher, triesOneMoreCore);
  const shortfall = await weakening.run();
  const { edits, kept } = weakening;
  return {
    ...summarise(edits.size, shortfall, unreached.length === 0),
    ...nothing,
    changes: changesOf(subject, edits),
    kept: kept.sort(byLine),
    unreached: unreached.sort(byLine),
    alsoCheckedWith: triesOneMoreCore ? subject.threads + 1 : null,
    text: edits.size > 0 ? editedText(subject, edits) : null,
  };
}
