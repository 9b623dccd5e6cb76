/** Saves what `fuzz` found, with or without a file. */
import { mkdirSync } from 'node:fs';
import { diagnosticOf, onDisk } from '../system/files.js';
import { saveTest } from '../system/output-files.js';
import { reportError } from '../system/terminal.js';

/** Returns its path, or reports why it cannot be saved. It does not throw, so that the failure is still printed. */
export function saveFailure(folder: string, name: string, text: string, extension: string): string | undefined {
  try {
    onDisk(folder, () => mkdirSync(folder, { recursive: true }));
    return saveTest(folder, name, text, extension);
  } catch (error) {
    reportError(diagnosticOf(error));
    return undefined;
  }
}
