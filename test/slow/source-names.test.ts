/** The names and lines in reports, for what real compilers write. */

import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { ElfFile } from '../../src/binary/elf-file.js';
import { ownLines } from '../../src/program/own-lines.js';
import { folderWith, isInstalled } from '../support/cli.js';
import { namedFailure } from '../support/names.js';

const GCC = 'aarch64-linux-gnu-gcc';
const CLANG = 'clang-19 --target=aarch64-linux-gnu';

const folder = folderWith({
  'split.c': `#include <assert.h>
volatile int x;
int next(void) { while (x == 7) {} return x; }
void *p0(void *given) {
  int seen = next();
  assert(seen == 2);
  return 0;
}
void *(*start)(void *) = p0;
`,
  'data.c': `#include <pthread.h>
#include <stdlib.h>
struct item { int key; struct item *next; };
volatile struct queue {
  int slot[4], *cursor; struct item *top; enum { IDLE, BAD = -1 } state; _Bool done;
  union { unsigned word; struct { unsigned short low, high; }; };
  struct { unsigned ready : 1; int level : 5; } flags;
} queue;
_Thread_local volatile struct item own;
static inline void put(struct item *volatile *a, struct item *v) { __atomic_store_n(a, v, __ATOMIC_RELEASE); }
void *worker(void *argument) {
  static volatile int calls; calls = -3;
  volatile struct item *given = argument; given->key = 5;
  volatile struct item *fresh = malloc(sizeof *fresh); fresh->next = NULL;
  put(&queue.top, (struct item *)fresh);
  volatile int *many = calloc(4, sizeof *many); queue.cursor = (int *)many; many[2] = 9;
  return NULL;
}
int main(void) {
  struct item local = {1, NULL}; pthread_t thread;
  queue.cursor = (int *)&queue.slot[2]; queue.state = BAD; queue.done = 1; queue.high = 2; queue.flags.level = -4;
  queue.top = (struct item *)&own;
  pthread_create(&thread, NULL, worker, &local); pthread_join(thread, NULL);
  return local.key;
}\n`,
  'classes.cc': `#include <atomic>
namespace app {
struct Counted { std::atomic<int> count; };
struct Node : Counted { std::atomic<Node *> next; static std::atomic<bool> made;
  void link(Node *other) { next.store(other); } };
std::atomic<bool> Node::made; Node nodes[2];
}
int main() {
  app::nodes[1].count.fetch_sub(1);
  app::Node::made = true;
  app::nodes[0].link(&app::nodes[1]);
  while (app::Node::made) {}
}\n`,
  'lock.c': `struct node { long pad; struct node *volatile next; };
struct queue { long pad; struct node *volatile tail; };
void lock(struct queue *q, struct node *me) { me->next = 0; q->tail = me; }
void unlock(struct queue *q, struct node *me) {}\n`,
  'heap.c': `#include <stdlib.h>
struct link { struct link *next, *prev; } head;
struct job { struct link link; long cost; long spare; };
struct cell { struct cell *next; long key; } *cells;
struct bag { int count, items[]; };
int main(void) {
  struct bag *bag = malloc(16); bag->items[1] = 1;
  head.next = malloc(sizeof(struct job)); ((struct job *)head.next)->cost = 2;
  cells = malloc(2 * sizeof *cells); cells->next = cells + 1; cells[1].key = 3;
  return 1;
}\n`,
  'slots.c': `int *volatile shared; volatile int sink;
__attribute__((noinline)) void before(void) { volatile int scratch = 1; sink = scratch; }
__attribute__((noinline)) void after(void) { volatile int kept = 2; shared = (int *)&kept; while (kept == 2) {} }
void owner(void) { before(); after(); sink = 0; }
void other(void) { while (!shared) {} sink = *(volatile int *)shared; }\n`,
});

function built(...commands: string[]): Record<string, string | Uint8Array> {
  for (const command of commands) {
    const [program, ...args] = command.split(' ');
    execFileSync(program, args, { cwd: folder, stdio: 'pipe' });
  }
  const name = /(?:-o|rcs) (\S+)/.exec(commands.at(-1))[1];
  return { [name]: readFileSync(join(folder, name), name.endsWith('.s') ? 'utf8' : undefined) };
}

const DATA = [
  'data.c:12 W calls = -3',
  'data.c:13 W local.key = 5',
  'data.c:14 W block1.next = NULL',
  'data.c:10 W queue.top = &block1',
  'data.c:16 W block2[2] = 9',
  'data.c:21 W queue.cursor = &queue.slot[2]',
  'data.c:21 W queue.state = BAD',
  'data.c:21 W queue.done = true',
  'data.c:21 W queue.high = 2',
  'data.c:21 W queue.flags.{ready,level} = {0,-4}',
  'data.c:22 W queue.top = &own@0',
];

describe.skipIf(!isInstalled(GCC) || !isInstalled('clang-19'))('names from debug information', () => {
  it.each([
    `${GCC} -O2 -g -c data.c -o a.o`,
    `${GCC} -O0 -gdwarf-4 -fcommon -c data.c -o a.o`,
    `${GCC} -O2 -gdwarf-4 -S data.c -o a.s`,
    `${GCC} -O2 -g data.c -o a.out`,
    `${CLANG} -O2 -g -S data.c -o a.s`,
    `${CLANG} -O2 -gdwarf-4 -ffunction-sections -c data.c -o a.o`,
    `${CLANG} -O0 -g -c data.c -o a.o`,
  ])('are those of C after %s', (command) => {
    const { texts, accesses, names } = namedFailure(built(command));
    expect(texts).toEqual(expect.arrayContaining(DATA));
    expect(accesses[texts.indexOf(DATA[1])].via).toBe('given->key');
    expect(names.functionOf(1)).toBe('worker');
    const callers = accesses[texts.indexOf(DATA[3])].origin.inlinedAt;
    expect(callers).toEqual(
      command.includes('-O2') ? [{ file: expect.stringMatching(/data.c$/), line: 15, column: 3 }] : undefined,
    );
  });

  it.each([`${GCC} -O0`, `${GCC} -O2`, `${CLANG} -O0`, `${CLANG} -O2`])('are those of C++ with %s', (compiler) => {
    const { texts, names, execution } = namedFailure(built(`${compiler} -g -c classes.cc -o a.o`));
    expect([...new Set(texts)]).toEqual([
      'classes.cc:9 R app::nodes[1].count = 0',
      'classes.cc:9 W app::nodes[1].count = -1',
      'classes.cc:10 W app::Node::made = true',
      'classes.cc:5 W app::nodes[0].next = &app::nodes[1]',
      'classes.cc:12 R app::Node::made = true',
    ]);
    expect(ownLines(names.originsOf(execution.ends[0]))[0]).toMatchObject({ file: 'classes.cc', line: 12 });
  });

  it.each([`${GCC} -O2 -mbig-endian`, `${CLANG} -O0`])("type the harness's lock and nodes with %s", (compiler) => {
    const { accesses } = namedFailure(built(`${compiler} -g -c lock.c -o a.o`, 'aarch64-linux-gnu-ar rcs a.a a.o'));
    expect(accesses.slice(0, 2)).toMatchObject([
      { text: 'lock.c:3 W node0.next = NULL', via: 'me->next' },
      { text: 'lock.c:3 W lock.tail = &node0', via: 'q->tail' },
    ]);
  });

  it('have no call for the part that gcc splits from a function', () => {
    const { names, execution } = namedFailure(built(`${GCC} -O2 -g -c split.c -o a.o`), { cores: ['p0'] });
    expect(ownLines(names.originsOf(execution.ends[0])).map(({ line }) => line)).toEqual([6]);
  });

  it('go no further into the heap than its pointers warrant', () => {
    const { accesses } = namedFailure(built(`${GCC} -O0 -g -c heap.c -o a.o`));
    expect(accesses.filter(({ text }) => / W block/.test(text))).toMatchObject([
      { text: 'heap.c:7 W block1.items[1] = 1', via: 'bag->items[1]' },
      { text: 'heap.c:8 W block2+16 = 2', via: undefined },
      { text: 'heap.c:9 W block3[0].next = &block3[1]', via: undefined },
      { text: 'heap.c:9 W block3[1].key = 3', via: undefined },
    ]);
  });

  it.each([GCC, CLANG])("do not give a slot's earlier use the name of its later one with %s", (compiler) => {
    const { texts } = namedFailure(built(`${compiler} -O2 -g -c slots.c -o a.o`), { cores: ['owner', 'other'] });
    expect(texts).toContainEqual(expect.stringMatching(/^slots.c:2 W stack0\+\d+ = 1$/));
    expect(texts).toEqual(expect.arrayContaining(['slots.c:3 W kept = 2', 'slots.c:5 R kept = 2']));
  });

  it.each([`${GCC} -gdwarf-4`, `${CLANG} -g`])('are all that damage to the output of %s costs', (compiler) => {
    const bytes = built(`${compiler} -O2 -c data.c -o a.o`)['a.o'] as Uint8Array;
    const sections = new ElfFile(bytes, 'a.o').sections.filter(({ name }) => name.startsWith('.debug_'));
    const offsets = sections.flatMap(({ offset, size }) => Array.from({ length: size }, (_, index) => offset + index));
    const { events } = namedFailure({ 'a.o': bytes }).execution;
    const damage = fc.array(fc.tuple(fc.constantFrom(...offsets), fc.nat(255)), { maxLength: 8 });
    fc.assert(
      fc.property(damage, (changes) => {
        const damaged = Uint8Array.from(bytes);
        for (const [at, value] of changes) damaged[at] = value;
        expect(namedFailure({ 'a.o': damaged }).execution.events).toEqual(events);
      }),
      { seed: 1, numRuns: 20 },
    );
  });
});
