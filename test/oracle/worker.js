/** One of a campaign's workers. */
import workerpool from 'workerpool';
import { checkBatch } from './batches.js';
import { shrink } from './shrinking.js';

workerpool.worker({ checkBatch, shrink });
