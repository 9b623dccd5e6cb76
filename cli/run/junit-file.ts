/** `--junit`. The totals come first in the file, so its test cases wait in a second one. */
import { openSync, readSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { formatTestCase, JUNIT_CLOSING, junitOpening } from '../../src/report/junit.js';
import type { Entry } from '../../src/run/entry.js';
import { onDisk } from '../system/files.js';
import { Outlet, outletTo } from '../system/outlet.js';

/** A file with no name: beside `file` if that folder can be written, and otherwise among the temporary files. */
function openScratch(file: string): number {
  const open = (path: string): number => {
    const descriptor = openSync(path, 'wx+');
    rmSync(path);
    return descriptor;
  };
  try {
    return open(`${file}.${process.pid}.tmp`);
  } catch {
    return onDisk(tmpdir(), () => open(join(tmpdir(), `heddle-${process.pid}.tmp`)));
  }
}

export class JunitFile {
  private readonly target: Outlet;
  private readonly scratch: number;
  private readonly cases: Outlet;

  constructor(file: string) {
    this.target = outletTo(file);
    this.scratch = openScratch(file);
    this.cases = new Outlet(this.scratch, file);
  }

  add(entry: Entry): void {
    this.cases.write(formatTestCase(entry));
  }

  async finish(counts: readonly number[]): Promise<void> {
    if (this.cases.isClosed) return;
    this.target.write(junitOpening(counts));
    const buffer = Buffer.alloc(65536);
    for (let position = 0, read = 1; read > 0; position += read) {
      read = readSync(this.scratch, buffer, 0, buffer.length, position);
      this.target.write(buffer.subarray(0, read));
    }
    this.target.write(JUNIT_CLOSING);
  }
}
