import { concludeSample, samplingQuery } from '../../src/sample/report.js';
import { NO_LESSONS, Runs, runsFrom } from '../../src/sample/runs.js';
import { subjectOf } from './programs.js';

export const batchOf = (subject, count, seed = 1) =>
  new Runs(samplingQuery(subject), seed).batch(runsFrom(0, count), NO_LESSONS);

export function sample(text, settings, count = 200) {
  const subject = subjectOf(text, settings);
  return concludeSample(subject, 1, batchOf(subject, count), { deadline: Infinity, isReplay: false });
}
