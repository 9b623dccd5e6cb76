/**
 * Writes a plan as assembly for `verify --cores`. Its first line names the cores.
 *
 * X10 to X12 point to the shared words, X13 to the lock and X14 to a shared pointer. W15 to W17 are scratch, W20 says
 * whether this is a later turn, W21 is the length of the back-off, W22 a count of turns, W23 the value of a ticket,
 * and W19 the tries that a poll has left. The spare word is the low half of the shared pointer.
 */
import { type Action, CARRIERS, type Counter, type Dependency, PLACES, type ProgramPlan } from './plan.js';

type ActionOf<Kind> = Action & { readonly kind: Kind };

/** Offsets in a function's frame. */
const [SPILL, COUNT, ARRAY, CELL, FRAME] = [0, 4, 8, 16, 32];
/** Where each depth of call keeps its return address, and each depth of `twice` its count. */
const [FIRST_LINK, FIRST_COUNTER] = [24, 27];

const pointerTo = (place: Counter): string => (place === 'spare' ? 'x14' : `x${10 + PLACES.indexOf(place)}`);

/** The code that makes a base register depend on a carrier, and that register. */
function addressOf(place: Counter, dependency: Dependency | undefined, isRead: boolean): [string[], string] {
  if (!dependency || (dependency.through === 'data' && !isRead)) return [[], pointerTo(place)];
  return [[`add x9, ${pointerTo(place)}, ${dependency.on}, uxtw`], 'x9'];
}

class Writer {
  readonly helpers: string[] = [];
  private labels = 0;
  private calls = 0;
  private repeats = 0;

  private label(): string {
    return `.L${++this.labels}`;
  }

  steps(steps: readonly Action[]): string[] {
    return steps.flatMap((step) => this.step(step));
  }

  private step(step: Action): string[] {
    switch (step.kind) {
      case 'read': {
        const [setUp, base] = addressOf(step.place, step.dependency, true);
        return [...setUp, `${step.how} ${step.into}, [${base}]`];
      }
      case 'write':
        return this.write(step);
      case 'barrier':
        return [step.text];
      case 'depend':
        return CARRIERS.slice(0, step.count).map((carrier) => `eor ${carrier}, ${step.on}, ${step.on}`);
      case 'shift':
        return shift(step);
      case 'select':
        return [`cmp ${step.on}, #1`, `csel ${step.into}, w6, wzr, eq`];
      case 'spill':
      case 'reload':
        return [`${step.kind === 'spill' ? 'str' : 'ldr'} ${step.carrier}, [sp, #${SPILL}]`];
      case 'branch':
        return this.branch(step);
      case 'count':
        return step.onStack
          ? [`ldr w15, [sp, #${COUNT}]`, 'add w15, w15, #1', `str w15, [sp, #${COUNT}]`]
          : ['add w22, w22, #1'];
      case 'store count': {
        const [setUp, base] = addressOf('spare', step.dependency, false);
        return ['add w22, w22, #1', ...setUp, `${step.how} w22, [${base}]`];
      }
      case 'read count':
        return [`${step.how} ${step.into}, [${pointerTo('spare')}]`];
      case 'phase': {
        const late = this.unless([`${step.how} w15, [${pointerTo(step.limit)}]`, 'cmp w22, w15'], 'b.lo', ['yield']);
        return this.unless(['add w22, w22, #1', 'cmp w22, #2'], 'b.lo', late);
      }
      case 'hold':
        return [...hold(step, 1), ...this.steps(step.body), ...hold(step, 0)];
      case 'yield':
        return this.unless(['add w22, w22, #1', 'cmp w22, #3'], 'b.lo', ['yield', 'mov w22, #0']);
      case 'add':
        return [...this.add(step, 1), ...this.steps(step.body), ...(step.undoes ? this.add(step, -1) : [])];
      case 'stray store': {
        const [setUp, base] = addressOf('spare', step.dependency, false);
        return [...setUp, `${step.releases ? 'stlr' : 'str'} w5, [${base}]`];
      }
      case 'increment':
        return this.increment(step);
      case 'second look':
        return this.secondLook(step);
      case 'pair':
        return [`ldp w3, w4, [${pointerTo('x')}]`, ...this.unless([], `cbz ${step.on},`, ['nop'])];
      case 'halt':
        return this.unless([], 'cbnz w3,', this.repeat(this.steps(step.body), 'b'));
      case 'event':
        return step.text.split('; ');
      case 'vain cas':
        return ['mov w16, #7', `${step.how} w16, wzr, [${pointerTo(step.place)}]`];
      case 'back off':
        return this.backOff(step);
      case 'assert':
        return this.unless([`cmp ${step.on}, #${step.isNot}`], 'b.ne', ['brk #0']);
      case 'core number':
        return this.coreNumber(step);
      case 'pointer':
        return this.pointer(step);
      case 'if':
        return this.unless([], 'cbz w3,', this.steps(step.body));
      case 'call':
        return this.call(step.body);
      case 'twice':
        return this.twice(step.body);
      case 'wait':
        return this.wait(step);
      case 'lock':
        return this.lock(step);
    }
  }

  /** `body` is skipped if the branch is taken. */
  private unless(test: readonly string[], branch: string, body: readonly string[]): string[] {
    const end = this.label();
    return [...test, `${branch} ${end}`, ...body, `${end}:`];
  }

  /** `body` runs again if the branch is taken. */
  private repeat(body: readonly string[], branch: string): string[] {
    const top = this.label();
    return [`${top}:`, ...body, `${branch} ${top}`];
  }

  /** `test` ends with a branch that leaves the loop, and `body` runs if it does not. */
  private until(test: readonly string[], exit: string, body: readonly string[]): string[] {
    const top = this.label();
    return [`${top}:`, ...this.unless(test, exit, [...body, `b ${top}`])];
  }

  private write({ place, how, value, dependency }: ActionOf<'write'>): string[] {
    const [setUp, base] = addressOf(place, dependency, false);
    const data = dependency?.through === 'data' ? `add w15, ${dependency.on}, #${value}` : `mov w15, #${value}`;
    const swapped = [`mov w16, w8`, `cas w8, w15, [${base}]`, 'cmp w8, w16'];
    const forms = {
      str: () => [`str w15, [${base}]`],
      stlr: () => [`stlr w15, [${base}]`],
      swp: () => [`swp w15, w8, [${base}]`],
      swpl: () => [`swpl w15, w8, [${base}]`],
      exclusives: () => this.repeat([`ldxr w8, [${base}]`, `stxr w16, w15, [${base}]`], 'cbnz w16,'),
      'cas loop': () => ['mov w8, #0', ...this.repeat(swapped, 'b.ne')],
    };
    return [...setUp, data, ...forms[how]()];
  }

  private add({ to, how }: ActionOf<'add'>, amount: number): string[] {
    const address = `[${pointerTo(to)}]`;
    const pair = [`ldxr w15, ${address}`, `add w15, w15, #${amount}`, `stxr w16, w15, ${address}`];
    if (how === 'exclusives') return this.repeat(pair, 'cbnz w16,');
    return [`mov w15, #${amount}`, how === 'stadd' ? `stadd w15, ${address}` : `${how} w15, w16, ${address}`];
  }

  private increment({ place, first, how, link, body, into }: ActionOf<'increment'>): string[] {
    const address = `[${pointerTo(place)}]`;
    const linking = link ? [`str ${into}, [${pointerTo(link)}]`] : [];
    const attempt = [`mov w16, ${into}`, `add w15, ${into}, #1`, `${how} ${into}, w15, ${address}`, `cmp ${into}, w16`];
    return [`${first} ${into}, ${address}`, ...this.repeat([...linking, ...this.steps(body), ...attempt], 'b.ne')];
  }

  private secondLook({ place, first, second, into, dependency, body, waits }: ActionOf<'second look'>): string[] {
    const [setUp, base] = addressOf(place, dependency, true);
    const again = [`${second} ${into}, [${pointerTo(place)}]`];
    const detour = [...this.steps(body), ...(waits ? this.repeat(again, `cbz ${into},`) : again)];
    return this.unless([...setUp, `${first} ${into}, [${base}]`], `cbnz ${into},`, detour);
  }

  private branch({ on, when }: ActionOf<'branch'>): string[] {
    const branch = this.unless([], `cbz ${on},`, ['nop']);
    if (when === 'always') return branch;
    return [...this.unless([], when === 'first' ? 'cbnz w20,' : 'cbz w20,', branch), 'mov w20, #1'];
  }

  private backOff({ scaledBy }: ActionOf<'back off'>): string[] {
    const length = scaledBy ? [`and w15, ${scaledBy}, #1`, 'add w15, w15, w21'] : ['mov w15, w21'];
    const delay = this.repeat(['sub w15, w15, #1'], 'cbnz w15,');
    return [...length, 'add w15, w15, #1', ...delay, 'add w21, w21, #1', 'and w21, w21, #31'];
  }

  /** Each use but the last gives W15 a value that differs between the cores. The first to swap it in wins. */
  private coreNumber({ use, place }: ActionOf<'core number'>): string[] {
    const [table, end] = [this.label(), this.label()];
    const array = ['mov w15, #1', 'mov w16, #2', `stp w15, w16, [sp, #${ARRAY}]`, `add x9, sp, #${ARRAY}`];
    const jump = [`adr x9, ${table}`, 'and w16, w2, #1', 'add x9, x9, w16, uxtw #3', 'br x9', `${table}:`];
    const uses = {
      array: [...array, 'and w16, w2, #1', 'ldr w15, [x9, w16, uxtw #2]'],
      'jump table': [...jump, 'mov w15, #1', `b ${end}`, 'mov w15, #2', `${end}:`],
      branch: ['mov w15, #1', ...this.unless([], 'cbz w2,', ['mov w15, #2'])],
      select: ['mov w15, #1', 'cmp w2, #0', 'csinc w15, w15, w15, eq'],
      spill: [`str w2, [sp, #${ARRAY}]`, `ldr w15, [sp, #${ARRAY}]`, 'add w15, w15, #1'],
      copy: [`str w2, [sp, #${ARRAY}]`, 'mov w17, w2', 'mov w15, #1'],
    };
    return [...uses[use], 'mov w4, #0', `cas w4, w15, [${pointerTo(place)}]`];
  }

  /** Publishes a private address, and does something with the one that was there. */
  private pointer({ use, toStack }: ActionOf<'pointer'>): string[] {
    const publish = [toStack ? `add x17, sp, #${CELL}` : 'mov x17, x1', 'swpal x17, x9, [x14]'];
    const signal = ['mov w15, #1', 'stlr w15, [x9]'];
    const uses = {
      link: () => [...this.unless([], 'cbz x9,', signal), 'ldr w4, [x17]'],
      'wait on': () => [
        ...this.unless([], 'cbz x9,', this.repeat(['ldr w8, [x9]'], 'cbz w8,')),
        'mov x9, x17',
        ...signal,
      ],
      equal: () => ['ldr x9, [x14]', 'cmp x9, x17', 'cset w4, eq'],
      order: () => this.unless([], 'cbz x9,', ['cmp x9, x17', 'cset w4, lo']),
      bits: () => ['ubfx x4, x9, #21, #1'],
    };
    return [...publish, ...uses[use]()];
  }

  private call(body: readonly Action[]): string[] {
    const name = `helper${++this.labels}`;
    const link = `x${FIRST_LINK + this.calls++}`;
    const code = this.steps(body);
    this.calls--;
    this.helpers.push(`${name}:`, ...code, 'ret');
    return [`mov ${link}, x30`, `bl ${name}`, `mov x30, ${link}`];
  }

  private twice(body: readonly Action[]): string[] {
    const counter = `w${FIRST_COUNTER + this.repeats++}`;
    const code = this.steps(body);
    this.repeats--;
    return [`mov ${counter}, #2`, ...this.repeat([...code, `sub ${counter}, ${counter}, #1`], `cbnz ${counter},`)];
  }

  private probe({ place, probe }: ActionOf<'wait'>): string[] {
    const address = `[${pointerTo(place)}]`;
    if (probe === 'exclusives') return this.repeat([`ldxr w8, ${address}`, `stxr w16, w8, ${address}`], 'cbnz w16,');
    if (probe === 'cas' || probe === 'casa') return ['mov w8, #0', `${probe} w8, wzr, ${address}`];
    return [/^ld.?r$/.test(probe) ? `${probe} w8, ${address}` : `${probe} wzr, w8, ${address}`];
  }

  private wait(step: ActionOf<'wait'>): string[] {
    if (step.tries === undefined) return this.waitAround(step, this.steps(step.body));
    const [gaveUp, end] = [this.label(), this.label()];
    const test = step.more
      ? [`ldr w15, [${pointerTo(step.more)}]`, 'neg w15, w15', 'cmp w19, w15', `b.le ${gaveUp}`]
      : [`cbz w19, ${gaveUp}`];
    const poll = this.waitAround(step, [...this.steps(step.body), 'sub w19, w19, #1', ...test]);
    return [`mov w19, #${step.tries}`, ...poll, `b ${end}`, `${gaveUp}:`, 'add w3, w3, #4', `${end}:`];
  }

  private waitAround(step: ActionOf<'wait'>, body: readonly string[]): string[] {
    if (step.shape === 'body first') return this.repeat([...body, ...this.probe(step)], 'cbz w8,');
    if (step.shape === 'probe first') return this.until(this.probe(step), 'cbnz w8,', body);
    return [...this.probe(step), ...this.until([], 'cbnz w8,', [...body, ...this.probe(step)])];
  }

  private lock({ how, isOrdered, whileWaiting, body }: ActionOf<'lock'>): string[] {
    const [a, l] = isOrdered ? ['a', 'l'] : ['', ''];
    const pause = this.steps(whileWaiting);
    const swap = ['mov w15, #1', `swp${a} w15, w8, [x13]`];
    const pair = ['mov w15, #1', ...this.repeat([`ld${a}xr w8, [x13]`, 'stxr w16, w15, [x13]'], 'cbnz w16,')];
    const ticket = ['mov w15, #1', 'add x9, x13, #2', 'ldaddh w15, w23, [x9]'];
    const acquire = {
      swap: () => this.until(swap, 'cbz w8,', pause),
      cas: () => this.until(['mov w8, #0', 'mov w15, #1', `cas${a} w8, w15, [x13]`], 'cbz w8,', pause),
      exclusives: () => this.until(pair, 'cbz w8,', pause),
      'test first': () => this.until(swap, 'cbz w8,', this.until(['ldr w8, [x13]'], 'cbz w8,', pause)),
      ticket: () => [...ticket, ...this.until([`ld${a}rh w8, [x13]`, 'cmp w8, w23'], 'b.eq', pause)],
    };
    const release = how === 'ticket' ? ['add w15, w23, #1', `st${l}rh w15, [x13]`] : [`st${l}r wzr, [x13]`];
    return [...acquire[how](), ...this.steps(body), ...release];
  }
}

const hold = ({ place, how }: ActionOf<'hold'>, value: number): string[] => [
  `mov w15, #${value}`,
  `${how} w15, ${how === 'swpal' ? 'w16, ' : ''}[${pointerTo(place)}]`,
];

function shift({ count, rotates, viaStack }: ActionOf<'shift'>): string[] {
  const moves = CARRIERS.slice(1, count).map((next, index) => `mov ${CARRIERS[index]}, ${next}`);
  const last = CARRIERS[count - 1];
  const incoming = viaStack ? [`ldr ${last}, [sp, #${SPILL}]`, `str w15, [sp, #${SPILL}]`] : [`mov ${last}, w15`];
  return [rotates ? `mov w15, ${CARRIERS[0]}` : 'mov w15, #0', ...moves, ...incoming];
}

const POINTERS = ['mov x10, x0', 'add x11, x0, #4', 'add x12, x0, #8', 'add x13, x0, #12', 'add x14, x0, #16'];

export function writeProgram({ functions, hasTwins }: ProgramPlan): string {
  const writer = new Writer();
  const names = functions.map((_, index) => `core${index}`);
  const code = functions.flatMap((steps, index) => {
    const body = writer.steps(steps);
    const mentions = (register: string): boolean =>
      [...body, ...writer.helpers].some((line) => line.includes(register));
    const pointers = POINTERS.filter((line) => mentions(line.slice(4, 7)));
    const framed = mentions('sp,') ? [`sub sp, sp, #${FRAME}`, ...body, `add sp, sp, #${FRAME}`] : body;
    return [`${names[index]}:`, ...pointers, ...framed, 'ret'];
  });
  const lines = [...code, ...writer.helpers].map((line) => (line.endsWith(':') ? line : `    ${line}`));
  return `// --cores ${[...(hasTwins ? [names[0]] : []), ...names].join(',')}\n${lines.join('\n')}\n`;
}
