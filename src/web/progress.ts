/** The bar that shows for as long as the engine is searching. */
import { grouped } from '../text/numbers.js';
import { byId } from './dom.js';
import type { Watcher } from './engine.js';

export const progressBar: Watcher = {
  onBusy(isBusy) {
    byId('busy').hidden = !isBusy;
    byId('bar').removeAttribute('value');
    byId('progress').textContent = 'Searching';
  },
  onProgress({ executions, covered }) {
    byId<HTMLProgressElement>('bar').value = covered;
    byId('progress').textContent = `${grouped(executions)} executions`;
  },
};
