/**
 * Searches the upcoming candidates of `fix` or `relax` alongside the one that is asked for. Nothing of a candidate
 * shows until it is asked for, so a wrong guess costs only the time of a thread that would have been idle.
 */

import { outcomeQuery, prepare, type Source, type Subject } from '../harness/subject.js';
import { nextTurn, TURN_MILLISECONDS } from '../parallel/split-search.js';
import type { Slice } from '../search/explorer.js';
import { Runner, Search } from '../search/search.js';
import { resumed } from './head-start.js';

/** The threads other than this one. */
export interface Scouts {
  readonly count: number;
  /** Resolves when they have started. */
  start(): Promise<unknown>;
  headStart(source: Source, milliseconds: number): Promise<Slice[]>;
}

export interface Patience {
  /** Candidates that end sooner, all together, are not worth starting threads for. */
  readonly aloneMilliseconds: number;
  /** A longer search is better split among all the threads, which wastes nothing on guesses. */
  readonly headStartMilliseconds: number;
}

const PATIENCE: Patience = { aloneMilliseconds: 800, headStartMilliseconds: 250 };
/** Enough that a thread with quick candidates need not wait for one with a slow candidate. */
const GUESSES_PER_THREAD = 4;
/** A guess that is passed over may come up again, as in the queue of `fix`, but most never do. */
const REMEMBERED_PER_THREAD = 16;

interface Trial {
  readonly source: Source;
  search: Search;
  /** `over`: it is finished, has had its head start, or has met an error. */
  state: 'new' | 'here' | 'away' | 'over';
  /** Only while it is `here`. */
  runner?: Runner;
  milliseconds: number;
}

export class Lookahead {
  /** By source, least recently guessed first. */
  private readonly trials = new Map<string, Trial>();
  private readonly away = new Set<Promise<void>>();
  private state: 'unwanted' | 'starting' | 'up' = 'unwanted';
  private firstAskedAt: number | undefined;

  constructor(
    private readonly scouts: Scouts,
    private readonly mustStop: () => boolean,
    private readonly patience: Patience = PATIENCE,
  ) {}

  /** The search of a subject, finished if it is short. The caller goes on with any other, and meets its errors. */
  async begin(subject: Subject, upcoming: Iterable<Source>): Promise<Search> {
    await this.startWhenDue();
    if (this.state !== 'up') return new Search();
    const wanted = this.trialOf(subject.source);
    const guesses = this.trialsOf(upcoming).filter((guess) => guess !== wanted);
    if (guesses.length === 0 && wanted.state === 'new') return new Search();
    for (;;) {
      this.dispatch(guesses);
      // Lets the messages to the scouts go out, and their answers and signals in.
      await nextTurn();
      if (wanted.state === 'over' || this.mustStop()) return wanted.search;
      this.dispatch(guesses);
      const trial = [wanted, ...guesses].find(({ state }) => state === 'new' || state === 'here');
      if (trial) this.advance(trial, trial === wanted ? subject : undefined);
      else await Promise.race(this.away);
    }
  }

  private async startWhenDue(): Promise<void> {
    this.firstAskedAt ??= performance.now();
    if (this.state !== 'unwanted' || performance.now() - this.firstAskedAt < this.patience.aloneMilliseconds) return;
    this.state = 'starting';
    // If no scout can start, the candidates go on one by one.
    this.scouts.start().then(
      () => Object.assign(this, { state: 'up' }),
      () => {},
    );
    await nextTurn();
  }

  private trialOf(source: Source): Trial {
    const { trials } = this;
    const key = JSON.stringify({ ...source, files: undefined });
    const trial = trials.get(key) ?? { source, search: new Search(), state: 'new', milliseconds: 0 };
    trials.delete(key);
    trials.set(key, trial);
    if (trials.size > (this.scouts.count + 1) * REMEMBERED_PER_THREAD)
      trials.delete(trials.keys().next().value as string);
    return trial;
  }

  private trialsOf(upcoming: Iterable<Source>): Trial[] {
    const guesses: Trial[] = [];
    for (const source of upcoming) {
      if (guesses.push(this.trialOf(source)) === (this.scouts.count + 1) * GUESSES_PER_THREAD) break;
    }
    return guesses;
  }

  /** Gives the likeliest guesses that nobody has begun to the idle scouts. */
  private dispatch(guesses: readonly Trial[]): void {
    const { scouts, away } = this;
    for (const trial of guesses) {
      if (away.size === scouts.count) return;
      if (trial.state !== 'new') continue;
      trial.state = 'away';
      const task = scouts
        .headStart(trial.source, this.patience.headStartMilliseconds)
        // A scout that dies gives no head start.
        .catch(() => [])
        .then((slices) => {
          trial.search = resumed(slices);
          trial.state = 'over';
          away.delete(task);
        });
      away.add(task);
    }
  }

  /** Takes a short turn on this thread, so that no scout waits long for its next candidate. */
  private advance(trial: Trial, subject: Subject | undefined): void {
    const started = performance.now();
    try {
      trial.runner ??= new Runner(outcomeQuery(subject ?? prepare(trial.source)));
      trial.runner.advance(trial.search, { milliseconds: TURN_MILLISECONDS, pieces: 1 });
      trial.milliseconds += performance.now() - started;
      const isOver = trial.search.isFinished || trial.milliseconds >= this.patience.headStartMilliseconds;
      trial.state = isOver ? 'over' : 'here';
    } catch {
      // The error is raised again if the candidate is asked for.
      trial.search = new Search();
      trial.state = 'over';
    }
    if (trial.state === 'over') trial.runner = undefined;
  }
}
