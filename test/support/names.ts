/** Lists a failure's accesses under the names that the source has for them. */

import { failureQuery } from '../../src/harness/subject.js';
import { namesIn } from '../../src/naming/names.js';
import { ownLines } from '../../src/program/own-lines.js';
import { formatOrigin } from '../../src/program/places.js';
import { search } from '../../src/search/search.js';
import { subjectOfFiles } from './programs.js';

/** `files` are texts or bytes, by name. An access reads as `lock.c:7 W lock.tail = &node0`. */
export function namedFailure(files, settings = {}) {
  const subject = subjectOfFiles(files, settings);
  const { execution } = search(failureQuery(subject)).finding;
  const names = namesIn(subject.program, execution);
  const accesses = execution.events.map((event) => {
    const { address, bytes, isWrite } = event;
    const origins = names.originsOf(event);
    const [own] = ownLines(origins);
    const deed = `${isWrite ? 'W' : 'R'} ${names.location(address, bytes.length, event)} = ${names.value(address, bytes, event)}`;
    return { text: own ? `${formatOrigin(own)} ${deed}` : deed, origin: origins[0], via: names.via(event) };
  });
  return { names, execution, accesses, texts: accesses.map(({ text }) => text) };
}
