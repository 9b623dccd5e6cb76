/** Runs other programs, each in a process group of its own, so that nothing that they start outlives them or heddle. */
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { LIMITS } from '../../src/text/limits.js';
import { onDisk } from './files.js';
import { HAS_GROUPS, killGroup } from './process-group.js';
import { tellSupervisor } from './supervision.js';

/** It takes some milliseconds to load, which a run that compiles nothing can do without. */
const childProcess = (): typeof import('node:child_process') => require('node:child_process');

export interface Finished {
  readonly status: number | null;
  readonly stdout: string;
  readonly stderr: string;
  /** An error code if it could not start, ETIMEDOUT, or ENOBUFS if it printed more than a file may hold. */
  readonly failure?: string;
}

/** No shell is involved. The supervisor ends the program at a signal, or if heddle exits first. */
export function runProgram(program: string, args: readonly string[], milliseconds?: number): Promise<Finished> {
  const child = childProcess().spawn(program, args, { detached: HAS_GROUPS, stdio: ['ignore', 'pipe', 'pipe'] });
  const leader = child.pid;
  if (leader) tellSupervisor({ kind: 'made', leftover: leader });
  const output = { stdout: '', stderr: '' };
  return new Promise((resolve) => {
    const end = (status: number | null, failure?: string): void => {
      clearTimeout(timer);
      child.removeAllListeners('close');
      killGroup(leader);
      if (leader) tellSupervisor({ kind: 'gone', leftover: leader });
      resolve({ status, failure, ...output });
    };
    const timer = milliseconds === undefined ? undefined : setTimeout(() => end(null, 'ETIMEDOUT'), milliseconds);
    for (const name of ['stdout', 'stderr'] as const) {
      child[name].setEncoding('utf8').on('data', (text: string) => {
        output[name] += text;
        if (output[name].length > LIMITS.fileBytes) end(null, 'ENOBUFS');
      });
    }
    child.on('error', ({ code }: NodeJS.ErrnoException) => end(null, code)).on('close', (status) => end(status));
  });
}

/** Waits for its input to close, which it does however heddle ends. The folder is moved so that no command starts late. */
const REAPER = `read _; mv "$0" "$0.ended" || exit
for file in "$0".ended/*/group; do read group < "$file" && kill -s KILL -- "-$group"; done; rm -rf "$0.ended"`;

/**
 * Makes the folder that `runShell` needs. The threads that call it are blocked, and can hear no signal, so a process
 * of its own ends their commands and removes the folder.
 */
export function supervisedFolder(): string {
  const folder = onDisk(tmpdir(), () => mkdtempSync(join(tmpdir(), 'heddle-')));
  const reaper = childProcess().spawn('/bin/sh', ['-c', REAPER, folder], {
    detached: true,
    stdio: ['pipe', 'ignore', 'ignore'],
  });
  reaper.on('error', () => {});
  // Node waits for its workers as it exits, and they for their commands.
  process.on('exit', () => reaper.stdin.destroy());
  return folder;
}

/** Runs the line that `prepare` makes, given an empty folder, and blocks until it ends. */
export function runShell(supervised: string, milliseconds: number, prepare: (folder: string) => string): Finished {
  const folder = onDisk(supervised, () => mkdtempSync(join(supervised, 'command-')));
  try {
    const args = ['-c', 'echo $$ > "$0" && exec /bin/sh -c "$1"', join(folder, 'group'), prepare(folder)];
    const options = { detached: true, timeout: milliseconds, killSignal: 'SIGKILL', maxBuffer: 2 ** 26 } as const;
    const { pid, status, stdout, stderr, error } = childProcess().spawnSync('/bin/sh', args, {
      ...options,
      encoding: 'utf8',
      stdio: ['ignore', 'pipe', 'pipe'],
    });
    killGroup(pid);
    return {
      status,
      stdout: stdout ?? '',
      stderr: stderr ?? '',
      failure: (error as NodeJS.ErrnoException | undefined)?.code,
    };
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
