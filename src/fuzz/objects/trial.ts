/** Explores one scenario, and throws the report of anything that is wrong with it. */

import { failureQuery, prepare, type Source, type Subject, underSc } from '../../harness/subject.js';
import type { Outcome } from '../../program/outcome.js';
import { caveatLines, formatCoverage, formatVerification } from '../../report/findings.js';
import { formatProse, formatWitness } from '../../report/schedule.js';
import type { Finding, Query } from '../../search/explorer.js';
import { type SearchResult, search } from '../../search/search.js';
import { type Caveats, caveatsOf } from '../../verdict/caveats.js';
import { followUp, shortestLike } from '../../verdict/shortest.js';
import { conclude, coverageOf, describeShortfall } from '../../verdict/verdict.js';
import { witnessOf } from '../../witness/witness.js';
import { formatHistory, type History, hasReturned, historyOf } from './history.js';
import type { Signatures } from './options.js';
import { flatten, formatScenario, type Scenario, scriptOf } from './scenario.js';

/** In steps, so that the report does not depend on the machine. */
const FOLLOW_UP_STEPS = 200_000;

const keyOf = ({ words, unknown }: Outcome): string => `${words};${unknown}`;

interface Judged {
  readonly key: string;
  readonly history: History;
  readonly isAllowed: boolean;
}

export class ScenarioCheck {
  private readonly subject: Subject;
  private readonly judged = new Map<string, Judged>();

  /** `allows` is asked once about each history. */
  constructor(
    source: Source,
    private readonly signatures: Signatures,
    private readonly scenario: Scenario,
    private readonly deadline: number,
    private readonly allows: (history: History) => boolean,
  ) {
    const excusesHang = (outcome: Outcome): boolean => this.isBlocking(historyOf(outcome, scenario, signatures));
    this.subject = { ...prepare({ ...source, script: scriptOf(scenario, signatures) }), excusesHang };
  }

  /** Every history of the scenario. The caveats are worked out only on request. */
  run(): { histories: History[]; caveats: () => Caveats } {
    const { subject, deadline } = this;
    const result = search(
      this.seeking(({ isAllowed }) => !isAllowed),
      { deadline },
    );
    const refused = [...this.judged.values()].find(({ isAllowed }) => !isAllowed);
    if (refused) throw new Error(this.reportViolation(refused, result));
    if (result.finding) throw this.errorWith(formatVerification(conclude(subject, result, 'timeout', deadline)));
    if (!result.isFinished || result.wasCut) throw this.inconclusive(describeShortfall(subject, result, 'timeout'));
    if (this.judged.size === 0) throw this.inconclusive('no execution ran to its end');
    const histories = [...this.judged.values()].map(({ history }) => history);
    return { histories, caveats: () => caveatsOf(subject, result.assumptions) };
  }

  inconclusive(reason: string): Error {
    return this.errorWith(`inconclusive: no failure was found, but ${reason}\n`);
  }

  private errorWith(report: string): Error {
    return new Error(`${report}\nThe calls:\n${formatScenario(this.scenario)}`);
  }

  /** Whether some calls have not returned, and all of those may block. */
  private isBlocking(history: History): boolean {
    const blocked = flatten(this.scenario).filter((_, index) => history[index] === 'blocked');
    return blocked.length > 0 && blocked.every(({ name }) => this.signatures[name].mayBlock);
  }

  private judge(outcome: Outcome): Judged {
    const key = keyOf(outcome);
    let judged = this.judged.get(key);
    if (!judged) {
      const history = historyOf(outcome, this.scenario, this.signatures);
      judged = { key, history, isAllowed: this.allows(history) };
      this.judged.set(key, judged);
    }
    return judged;
  }

  /** The search for a failure, or for an execution that ends or blocks with a history that is wanted. */
  private seeking(isWanted: (judged: Judged) => boolean): Query {
    const query = failureQuery(this.subject);
    const isSought = (outcome: Outcome): boolean => {
      const judged = this.judge(outcome);
      if (!judged.history.every(hasReturned)) throw this.errorWith('exit: a call ends its thread or the program\n');
      return isWanted(judged);
    };
    const excusesHang = (outcome: Outcome): boolean =>
      query.excusesHang?.(outcome) === true && !isWanted(this.judge(outcome));
    return { ...query, isSought, excusesHang };
  }

  /** The search for an execution with this history, and for no other failure. */
  private only({ key, history }: Judged): Query {
    const wanted: Finding['kind'] = history.every(hasReturned) ? 'outcome' : 'hang';
    const isIt = (outcome: Outcome): boolean => keyOf(outcome) === key;
    const accepts: Query['accepts'] = (_, kind) => kind === wanted;
    return { ...failureQuery(this.subject), isSought: isIt, excusesHang: (outcome) => !isIt(outcome), accepts };
  }

  private reportViolation(refused: Judged, result: SearchResult): string {
    const { subject, deadline } = this;
    const query = this.only(refused);
    const sequential = followUp(underSc(query), { steps: FOLLOW_UP_STEPS, deadline });
    const found = sequential?.finding ?? followUp(query, { deadline })?.finding;
    const shown =
      found &&
      shortestLike(sequential?.finding ? underSc(query) : query, found, ({ kind }) => kind === found.kind, deadline);
    const scope = `searched: ${formatCoverage(coverageOf(subject, result))}`;
    return [
      `not linearizable: no order of these calls gives these results in the model\n${formatHistory(this.scenario, refused.history)}`,
      ...(shown ? [formatWitness(witnessOf(subject.program, shown.execution), {}, adviceFrom(sequential))] : []),
      formatProse([scope, ...caveatLines(caveatsOf(subject, result.assumptions))]),
    ].join('\n');
  }
}

function adviceFrom(sequential: SearchResult | undefined): string[] {
  if (sequential?.finding) return ['These results can happen under sc, so no barrier will mend it.'];
  const isSettled = sequential?.isFinished && !sequential.wasCut;
  return isSettled ? ['These results cannot happen under sc, so an ordering is missing.'] : [];
}
