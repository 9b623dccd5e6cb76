/** Starts a command under a supervisor. */
import { statSync } from 'node:fs';
import type { Worker, WorkerOptions } from 'node:worker_threads';
import { diagnose, InputError } from '../../src/text/input-error.js';
import type { Arguments } from '../arguments/flags.js';
import type { CommandLine } from '../arguments/parse.js';
import { requireRoomToSearch, roomForThreads, THREAD_LIMITS } from '../system/address-space.js';
import { packagePath } from '../system/files.js';
import { Exit, inheritStatus, reportError, warn } from '../system/terminal.js';
import { type Notice, SHARED_WORDS, Shared } from './protocol.js';
import { Supervisor } from './supervisor.js';

const shared = new Int32Array(new SharedArrayBuffer(Shared.Size * Int32Array.BYTES_PER_ELEMENT));
const threads = (): typeof import('node:worker_threads') => require('node:worker_threads');

let thread: Worker | undefined;

/** The thread takes as long to start as the arguments to parse, so this may come first. */
export function startThread(): Worker | undefined {
  if (thread || roomForThreads() === 0) return thread;
  const { Worker, setEnvironmentData } = threads();
  setEnvironmentData(SHARED_WORDS, shared);
  // The command writes to the descriptors itself, so Node need not pass its output on.
  const streams = { stdout: true, stderr: true, trackUnmanagedFds: false };
  const options: WorkerOptions = { argv: ['--command'], resourceLimits: THREAD_LIMITS, ...streams };
  thread = new Worker(packagePath('dist', 'cli', 'heddle.cjs'), options);
  return thread;
}

/** `run` has a limit for each test, and `fuzz` with no file one for each program. They keep those themselves. */
function timeLimitOf({ command, args }: CommandLine): number {
  const { timeout = Infinity, operands } = args as Arguments<'verify'>;
  return command === 'run' || operands.length === 0 ? Infinity : timeout * 1000;
}

/** The analysis of a much larger test can take seconds, and does not pause. */
const SMALL_TEST_BYTES = 16384;

/** One small litmus test is often done in less time than a thread takes to start. It needs none: its search pauses. */
function isOnePlainTest({ command, args }: CommandLine): boolean {
  const { operands, engine, html, graphs, shard, junit } = args as Arguments<'run'>;
  const isPlain = engine !== 'reference' && [html, graphs, shard, junit].every((flag) => flag === undefined);
  if (command !== 'run' || !isPlain || operands.length !== 1) return false;
  try {
    const stats = statSync(operands[0]);
    return stats.isFile() && stats.size <= SMALL_TEST_BYTES;
  } catch {
    return false;
  }
}

function runHere(commandLine: CommandLine, hearsSignals: boolean): Promise<Exit> {
  requireRoomToSearch();
  return new Promise((resolve) => {
    const supervisor = new Supervisor(commandLine, shared, resolve);
    const notify = (notice: Notice): void => {
      if (notice.kind !== 'fallback') supervisor.receive(notice);
      if (notice.kind === 'searching' && hearsSignals) supervisor.hearSignals();
      else if (notice.kind === 'answering') supervisor.leaveSignalsAlone();
    };
    const { runCommand }: typeof import('../commands.js') = require('./commands.cjs');
    runCommand(commandLine, { shared, notify }).then((exit) => supervisor.end(exit));
  });
}

function errorOfCrash(error: unknown): unknown {
  if ((error as NodeJS.ErrnoException).code !== 'ERR_WORKER_OUT_OF_MEMORY') return error;
  return new InputError(
    'heddle ran out of memory',
    'make the test smaller, or raise --max-old-space-size in NODE_OPTIONS',
  );
}

function runOn(worker: Worker, commandLine: CommandLine): Promise<Exit> {
  const { MessageChannel, receiveMessageOnPort } = threads();
  const { port1: notices, port2: commandsEnd } = new MessageChannel();
  return new Promise((resolve) => {
    let hasEnded = false;
    const supervisor = new Supervisor(commandLine, shared, (exit) => {
      hasEnded = true;
      resolve(exit);
    });
    supervisor.catchUp = () => {
      for (let next = receiveMessageOnPort(notices); next; next = receiveMessageOnPort(notices))
        supervisor.receive(next.message);
    };
    const onCrash = (error: unknown): void => {
      if (supervisor.giveFallback() || hasEnded) return;
      inheritStatus();
      reportError(diagnose(errorOfCrash(error)));
      supervisor.end(Exit.BadInput);
    };
    notices.on('message', (notice: Notice) => supervisor.receive(notice));
    worker.on('error', onCrash).on('exit', () => onCrash(new Error('the command ended with no result')));
    supervisor.hearSignals();
    supervisor.cutOffAfter(timeLimitOf(commandLine));
    worker.postMessage({ commandLine, notices: commandsEnd }, [commandsEnd]);
  });
}

export function launch(commandLine: CommandLine): Promise<Exit> {
  if (isOnePlainTest(commandLine)) return runHere(commandLine, true);
  const worker = startThread();
  if (worker) return runOn(worker, commandLine);
  if (timeLimitOf(commandLine) < Infinity)
    warn('heddle: warning: ulimit -v leaves no room for the thread that enforces --timeout, so it may be overrun');
  return runHere(commandLine, false);
}
