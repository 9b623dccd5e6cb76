/** The page's handle on the engine's worker. */

import type { Source } from '../harness/subject.js';
import type { Progress } from '../search/search.js';
import type { Diagnostic } from '../text/input-error.js';
import type { Answer, Method } from './worker.js';

export type Reply<Name extends Method> = { readonly answer: Answer<Name> } | { readonly error: Diagnostic };

export interface Watcher {
  onBusy(isBusy: boolean): void;
  onProgress(progress: Progress): void;
}

/** One request at a time. A new one ends the last, whose promise then never settles. */
export class Engine {
  private worker: Worker | undefined;
  private isBusy = false;

  constructor(private readonly watcher: Watcher) {}

  /** A search never yields to its event loop, so the only way to stop it is to end its worker. */
  cancel(): void {
    if (!this.isBusy) return;
    this.worker?.terminate();
    this.worker = undefined;
    this.setBusy(false);
  }

  ask<Name extends Method>(method: Name, source: Source): Promise<Reply<Name>> {
    this.cancel();
    const worker = this.worker ?? new Worker('worker.js', { type: 'module' });
    this.worker = worker;
    this.setBusy(true);
    return new Promise((resolve) => {
      worker.onmessage = ({ data }) => {
        if (this.worker !== worker) return;
        if (data.progress) this.watcher.onProgress(data.progress);
        else {
          this.setBusy(false);
          resolve(data);
        }
      };
      worker.onerror = () => {
        if (this.worker !== worker) return;
        this.cancel();
        resolve({
          error: {
            message: 'the engine could not be started',
            hint: 'serve these files over HTTP, as heddle serve does',
          },
        });
      };
      worker.postMessage({ method, source });
    });
  }

  private setBusy(isBusy: boolean): void {
    this.isBusy = isBusy;
    this.watcher.onBusy(isBusy);
  }
}
