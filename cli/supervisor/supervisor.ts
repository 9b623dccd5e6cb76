/**
 * Enforces `--timeout` and signals. The command runs on a thread of its own, and this one runs none of the engine, so
 * no phase of the work can keep it from acting. The command is asked to stop first, and cut off if it does not.
 */
import { rmSync } from 'node:fs';
import { describeStop, type StoppedBy } from '../../src/text/deadline.js';
import type { CommandLine } from '../arguments/parse.js';
import { killGroup } from '../system/process-group.js';
import { type Exit, inheritStatus, printReport, type Report } from '../system/terminal.js';
import { Answerer, claimAnswer, type Leftover, type Notice, Shared } from './protocol.js';
import { reportUnfinished } from './unfinished.js';

/** The first of these asks for a report. */
const POLITE_SIGNALS = ['SIGINT', 'SIGTERM'] as const;
const SIGNALS = [...POLITE_SIGNALS, 'SIGHUP', 'SIGQUIT'] as const;
/** How long a command has to stop by itself, with its own and fuller report. */
const GRACE_MILLISECONDS = 2000;
/** One that has begun its answer has this many times as long: nobody else can finish that, and it may be very large. */
const GRACES_TO_FINISH = 5;
const LONGEST_TIMER = 2 ** 31 - 1;

export class Supervisor {
  private doing = 'starting';
  private isSearching = false;
  private fallback: Report | undefined;
  private readonly leftovers = new Set<Leftover>();
  /** Takes in the notices that are still on their way. */
  catchUp = (): void => {};

  constructor(
    private readonly commandLine: CommandLine,
    private readonly shared: Int32Array,
    private readonly leave: (exit: Exit) => void,
  ) {}

  hearSignals(): void {
    for (const signal of SIGNALS) process.on(signal, this.onSignal);
  }

  /** A signal then ends the process at once, even while this thread is busy. */
  leaveSignalsAlone(): void {
    for (const signal of SIGNALS) process.off(signal, this.onSignal);
  }

  cutOffAfter(milliseconds: number): void {
    const delay = milliseconds + GRACE_MILLISECONDS;
    if (delay <= LONGEST_TIMER) setTimeout(() => this.answerInstead('timeout'), delay);
  }

  receive(notice: Notice): void {
    if (notice.kind === 'phase') this.doing = notice.doing;
    else if (notice.kind === 'searching') this.isSearching = true;
    else if (notice.kind === 'made') this.leftovers.add(notice.leftover);
    else if (notice.kind === 'gone') this.leftovers.delete(notice.leftover);
    else if (notice.kind === 'done') this.end(notice.exit);
    else if (notice.kind === 'limit') this.cutOffAfter(notice.milliseconds);
    else if (notice.kind === 'fallback') {
      this.fallback = notice.report;
      this.cutOffAfter(notice.milliseconds);
    }
  }

  end(exit: Exit): void {
    this.leaveSignalsAlone();
    this.cleanUp();
    this.leave(exit);
  }

  /** For a command that can go no further. False if there is no failure to report. */
  giveFallback(): boolean {
    this.catchUp();
    return this.fallback !== undefined && this.answerInstead('timeout');
  }

  private readonly onSignal = (signal: NodeJS.Signals): void => {
    this.catchUp();
    const isFirst = Atomics.exchange(this.shared, Shared.IsInterrupted, 1) === 0;
    const asksForReport = isFirst && this.isSearching && POLITE_SIGNALS.some((polite) => polite === signal);
    if (!asksForReport) this.dieOf(signal);
    else {
      this.killPrograms();
      this.awaitReport(signal);
    }
  };

  /** A report that is being read, however slowly, is waited for. */
  private awaitReport(signal: NodeJS.Signals, gracesLeft = GRACES_TO_FINISH): void {
    const writes = Atomics.load(this.shared, Shared.Writes);
    setTimeout(() => {
      if (Atomics.load(this.shared, Shared.Writes) !== writes) this.awaitReport(signal);
      else if (this.answerInstead('interrupted')) return;
      else if (gracesLeft > 1 && !Atomics.load(this.shared, Shared.IsWriting)) this.awaitReport(signal, gracesLeft - 1);
      else this.dieOf(signal);
    }, GRACE_MILLISECONDS);
  }

  /** False if the command has begun its own answer. */
  private answerInstead(cause: StoppedBy): boolean {
    if (!claimAnswer(this.shared, Answerer.Supervisor)) return false;
    this.cleanUp();
    // Printing blocks if nobody reads.
    this.leaveSignalsAlone();
    inheritStatus();
    const stop = `${describeStop(cause)} while ${this.doing}`;
    this.end(this.fallback ? printReport(this.fallback) : reportUnfinished(this.commandLine, stop));
    return true;
  }

  private dieOf(signal: NodeJS.Signals): void {
    this.cleanUp();
    this.leaveSignalsAlone();
    process.kill(process.pid, signal);
  }

  private killPrograms(): void {
    for (const leftover of this.leftovers) if (typeof leftover === 'number') killGroup(leftover);
  }

  private cleanUp(): void {
    this.catchUp();
    this.killPrograms();
    for (const leftover of this.leftovers)
      if (typeof leftover === 'string') rmSync(leftover, { recursive: true, force: true, maxRetries: 3 });
    this.leftovers.clear();
  }
}
