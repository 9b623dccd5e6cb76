import { spawnSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';

const GNU_TIME = '/usr/bin/time';
const hasGnuTime = spawnSync(GNU_TIME, ['--version']).status === 0;
const [TIMED_OUT, INCONCLUSIVE] = [124, 3];
/** Node reads extra certificates at every start, which can take longer than a small test. */
const { NODE_EXTRA_CA_CERTS: _, ...env } = process.env;

/** Times one whole process. `limit` stops it after that many seconds; any other failure spoils the benchmark. What it prints goes to the file `output`. */
export function measure(command, { cwd, limit, output } = {}) {
  const limited = limit ? ['timeout', String(limit), ...command] : command;
  const [program, ...args] = hasGnuTime ? [GNU_TIME, '--format', '\n%M', ...limited] : limited;
  const started = performance.now();
  const run = spawnSync(program, args, {
    cwd,
    env,
    encoding: 'utf8',
    stdio: ['ignore', output ? 'pipe' : 'ignore', 'pipe'],
  });
  const seconds = (performance.now() - started) / 1000;
  if (output) writeFileSync(output, run.stdout);
  const wasStopped = limit !== undefined && [TIMED_OUT, INCONCLUSIVE].includes(run.status);
  if (run.status !== 0 && !wasStopped) throw new Error(`${command[0]} failed: ${run.error?.message ?? run.stderr}`);
  const megabytes = hasGnuTime ? Number(run.stderr.trim().split('\n').at(-1)) / 1024 : undefined;
  return { seconds, megabytes, wasStopped };
}

/** The median run of each command. The commands take turns, so that a drift in the machine's speed affects all alike. */
export function medians(commands, repeats) {
  const rounds = Array.from({ length: repeats }, () => commands.map((command) => measure(command)));
  return commands.map(
    (_, index) => rounds.map((round) => round[index]).sort((a, b) => a.seconds - b.seconds)[repeats >> 1],
  );
}
