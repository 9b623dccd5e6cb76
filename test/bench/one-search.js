// node one-search.js OBJECT SECONDS: searches from `main` in a process of its own, and prints where the work went, as JSON.
import { readFileSync } from 'node:fs';
import { sourceOf } from '../../build/src/harness/given.js';
import { failureQuery, prepare } from '../../build/src/harness/subject.js';
import { Runner, Search } from '../../build/src/search/search.js';
import { InputError } from '../../build/src/text/input-error.js';

const [path, deadline] = [process.argv[2], Number(process.argv[3]) * 1000];
const query = failureQuery(prepare({ ...sourceOf(readFileSync(path)), settings: { main: true } }));

let analysis = 0;
function timed(analyse) {
  const started = performance.now();
  const made = analyse();
  analysis += performance.now() - started;
  return made;
}

const [search, runner] = [new Search(), new Runner(query, timed)];
while (!search.isFinished && performance.now() < deadline)
  runner.advance(search, { milliseconds: 200, deadline, pieces: 1 });
let isRefused = false;
try {
  search.result();
} catch (error) {
  if (!(error instanceof InputError)) throw error;
  isRefused = true;
}
// The survey, which comes first, searches nothing.
const passes = search.passes - (query.program.makesThreads ? 1 : 0);
console.log(JSON.stringify({ passes, isRefused, analysis: analysis / 1000 }));
