/** The worker threads. */
import type { Pool } from 'workerpool';
import { InputError } from '../text/input-error.js';

type Methods = Record<string, (...args: never[]) => unknown>;

/** A task whose worker dies is tried this often in all. */
const ATTEMPTS = 3;
/** Left to itself, V8 would let each worker's garbage grow with the machine's memory. */
const YOUNG_GENERATION_MB = 24;

/** A workerpool that starts when it is first needed, and redoes the task of a worker that dies. It ends with the process. */
export class Workers<Api extends Methods> {
  private pool: Promise<Pool> | undefined;

  constructor(
    private readonly script: string,
    readonly size: number,
    private readonly limits: { readonly codeRangeSizeMb?: number } = {},
  ) {}

  private async open(): Promise<Pool> {
    const { default: workerpool } = await import('workerpool');
    const resourceLimits = { ...this.limits, maxYoungGenerationSizeMb: YOUNG_GENERATION_MB };
    const workerThreadOpts = { argv: ['--worker'], resourceLimits };
    return workerpool.pool(this.script, {
      maxWorkers: this.size,
      workerType: 'thread',
      workerThreadOpts,
    });
  }

  async call<Name extends keyof Api & string>(
    method: Name,
    ...args: Parameters<Api[Name]>
  ): Promise<Awaited<ReturnType<Api[Name]>>> {
    this.pool ??= this.open();
    const pool = await this.pool;
    for (let attempt = 1; ; attempt++) {
      try {
        const result: unknown = await pool.exec(method, args);
        return result as Awaited<ReturnType<Api[Name]>>;
      } catch (error) {
        if (attempt < ATTEMPTS) continue;
        const cause = error instanceof Error ? error.message.split('\n')[0] : String(error);
        throw new InputError(
          `a worker failed ${ATTEMPTS} times on this input: ${cause}`,
          'it may have run out of memory; try --jobs 1',
        );
      }
    }
  }
}
