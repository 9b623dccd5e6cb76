import { expect, it } from 'vitest';
import { read } from '../support/cli.js';
import { adders, litmus } from '../support/programs.js';
import { FAULTY_LOCK_OBJECT, MAIN_OBJECT } from './objects.js';
import { startPlayground } from './session.js';

const { page, origin, load } = await startPlayground();

const soon = (selector) => expect.poll(() => page.locator(selector).allInnerTexts(), POLLING);
const press = (name) => page.getByRole('button', { name, exact: true }).click();
const choose = (example) => page.selectOption('#examples', example);
const openFile = (name, content) =>
  page.setInputFiles('#files', { name, mimeType: 'application/octet-stream', buffer: Buffer.from(content) });
const matching = (pattern) => [expect.stringMatching(pattern)];
const POLLING = { timeout: 20_000, interval: 20 };
const VERDICT = '#results .verdict strong';
const BANNER = '#change .verdict strong';
const OVERTAKING = '.out-of-order:not(.waiting)';
const CHOSEN = '.chosen-line';

/** On the screen, and under nothing else. */
async function expectInView(selector) {
  const isOnTop = (target) => {
    const { left, top, height } = target.getBoundingClientRect();
    return target.contains(document.elementFromPoint(left + 10, top + height / 2));
  };
  await expect.poll(() => page.locator(selector).first().evaluate(isOnTop), POLLING).toBe(true);
}

async function paste(text) {
  await page.focus('.cm-content');
  await page.keyboard.press('ControlOrMeta+a');
  await page.keyboard.insertText(text);
}

it('opens on message passing, already run, with the weak outcome marked', async () => {
  await soon(VERDICT).toEqual(['Sometimes']);
  await soon('.outcomes tr.weak td').toEqual([expect.stringContaining('1:X0=1; 1:X2=0;'), 'no', 'no', 'yes']);
});

it('runs a test that is pasted with the message around it', async () => {
  const quoted = read('litmus/classic/MP+rel+acq.litmus').replace(/^/gm, '> ');
  await paste(`Ann wrote:\n${quoted}\nIs that really forbidden?\n`);
  await soon(VERDICT).toEqual(['Never']);
});

it('runs as the text is edited, and shows the cycle of an unreachable condition', async () => {
  await paste(read('litmus/classic/MP.litmus').replaceAll('STR ', 'STLR ').replaceAll('LDR ', 'LDAR '));
  await soon(VERDICT).toEqual(['Never']);
  await soon('.cycle li').toHaveLength(4);
  await soon('.graph svg').toHaveLength(1);
});

it('shows an error at its line', async () => {
  await paste(read('litmus/classic/MP.litmus').replace('STR ', 'STRR '));
  await soon('#results').toEqual(matching(/Line 9, column 2: unknown instruction/));
  await soon('.cm-lintRange-error').toEqual(['STRR']);
});

it('explains the outcome that is chosen by keyboard', async () => {
  await page.getByRole('button', { name: '1:X0=1; 1:X2=1;' }).press('Enter');
  await soon('#detail h2').toEqual(matching(/1:X0=1 \/\\ 1:X2=1.*no reordering/));
  await soon(OVERTAKING).toEqual([]);
});

it('steps through a schedule, with the memory changing and the overtaking access marked', async () => {
  await press('Restart');
  await soon('.memory li').toEqual(['x = 0', 'y = 0']);
  await soon(OVERTAKING).toEqual([]);
  await press('Next');
  await soon(OVERTAKING).toHaveLength(1);
  for (let step = 1; step < 4; step++) await press('Next');
  await soon('.memory li').toEqual(['x = 1', 'y = 1']);
  await press('Back');
  await soon('.counter').toEqual(['Step 3 of 4']);
});

it('applies fix and relax', async () => {
  await press('Fix');
  await soon(VERDICT).toEqual(['Never']);
  await soon('.cm-content').toEqual(matching(/LDAPR[\s\S]*STLR/));
  await paste(read('litmus/classic/MP.litmus').replaceAll('STR ', 'STLR ').replaceAll('LDR ', 'LDAR '));
  await press('Relax');
  await soon(BANNER).toEqual(['relaxed']);
  await soon('.cm-content').toEqual(matching(/STR W0,\[X10\][\s\S]*STLR W0,\[X11\]/));
});

it('verifies a pasted lock, and repairs it', async () => {
  await paste(read('litmus/locks/ticket-faulty.s'));
  await soon(VERDICT).toEqual(['mutual-exclusion']);
  await press('Fix');
  await soon(VERDICT).toEqual(['verified']);
});

it('highlights the line of the step that is chosen, by mouse, by keyboard or in the graph', async () => {
  await soon(CHOSEN).toEqual([]);
  await page.locator('.step', { hasText: 'writes y' }).click();
  await soon(CHOSEN).toEqual(matching(/STR W0,\[X11\]/));
  await soon('.counter').toEqual(['Step 3 of 4']);
  await page.locator('.step', { hasText: 'reads y' }).press('Enter');
  await soon(CHOSEN).toEqual(matching(/LDR W0,\[X11\]/));
  await page.keyboard.press('Tab');
  await page.keyboard.press('Space');
  await soon(CHOSEN).toEqual(matching(/LDR W2,\[X10\]/));
  await page.locator('.graph .access', { hasText: 'W y' }).click();
  await soon(CHOSEN).toEqual(matching(/STR W0,\[X11\]/));
  await press('Restart');
  await soon(CHOSEN).toEqual([]);
});

it('highlights the line of an access in a cycle, until the text is edited', async () => {
  await choose('classic/MP+rel+acq.litmus');
  await page.locator('.cycle .step', { hasText: 'STLR' }).click();
  await soon(CHOSEN).toEqual(matching(/STLR/));
  await page.locator('.cm-content').press('Enter');
  await soon(CHOSEN).toEqual([]);
});

it.each([
  ['laptop', 1366, 700],
  ['phone', 375, 700],
])('scrolls to the line of a step or a change, and has the diff in view, on a %s', async (_, width, height) => {
  await page.setViewportSize({ width, height });
  await paste(`${'\n'.repeat(200)}${read('litmus/locks/mcs-faulty.s')}${'\n'.repeat(200)}`);
  await page.locator('.step', { hasText: 'swpa' }).first().click();
  await soon(CHOSEN).toEqual(matching(/swpa /));
  await expectInView(CHOSEN);
  await press('Fix');
  await soon(VERDICT).toEqual(['verified']);
  await expectInView('.diff .added');
  await expectInView(CHOSEN);
  await page.locator('.cm-scroller').evaluate((scroller) => scroller.scrollTo(0, 0));
  await page.locator('.diff .removed').first().press('Enter');
  await soon(CHOSEN).toEqual(matching(/swpal /));
  await expectInView(CHOSEN);
  await press('Undo');
  await soon(VERDICT).toEqual(['hang']);
});

it("opens a lock's failure with its cause, and keeps the steps that played no part behind a switch", async () => {
  const counts = () => Promise.all(['.step', '.graph .access'].map((selector) => page.locator(selector).count()));
  await choose('locks/mcs-faulty.s');
  await soon(VERDICT).toEqual(['hang']);
  await page.locator('.cause').first().click();
  await soon(CHOSEN).toEqual([expect.stringContaining('stp'), expect.stringContaining('swpa')]);
  const [steps, boxes] = await counts();
  const hidden = Number(/\d+/.exec(await page.innerText('.switch'))[0]);
  expect(boxes).toBeLessThan(steps);
  await page.check('.switch input');
  expect(await counts()).toEqual([steps + hidden, steps + hidden]);
});

it('says how to get the assembly of C and C++, and takes no other error for them', async () => {
  for (const text of [`// Fails on Arm at once\n${read('litmus/locks/ttas.c')}`, 'std::atomic<int> flag;']) {
    await paste(text);
    await soon('#results').toEqual(matching(/no compiler[\s\S]*gcc -O2 -S/));
    await paste('/*\nvoid lock(int *word);\n*/\nlock: strr w0, [x0]');
    await soon(VERDICT).toEqual(['Error']);
  }
  const files = ['a.c', 'b.c'].map((name) => ({ name, mimeType: 'text/plain', buffer: Buffer.from('int x;') }));
  await page.setInputFiles('#files', files);
  await soon(VERDICT).toEqual(['C or C++']);
});

it('has a legend for the graph, and a manual whose links all lead somewhere', async () => {
  await soon('.legend dt').toEqual(['R, W', 'po', 'rf', 'fr', 'co', 'reordered']);
  const contents = await page.getByRole('link', { name: 'Manual' }).evaluate(({ href }) => href);
  const { anchors, targets } = await page.evaluate(async (first) => {
    const [files, anchors, targets] = [new Set([first]), [], []];
    for (const url of files) {
      const response = await fetch(url);
      if (response.ok) anchors.push(url);
      if (!url.endsWith('.html')) continue;
      const parsed = new DOMParser().parseFromString(await response.text(), 'text/html');
      for (const { id } of parsed.querySelectorAll('[id]')) anchors.push(`${url}#${id}`);
      for (const link of parsed.querySelectorAll('a, img')) {
        const { href, origin, pathname } = new URL(link.getAttribute('href') ?? link.getAttribute('src'), url);
        if (origin !== location.origin) continue;
        targets.push(href);
        files.add(origin + pathname);
      }
    }
    return { anchors, targets };
  }, contents);
  expect(targets).toEqual(
    expect.arrayContaining([`${origin}manual-playground.html`, `${origin}manual-playground.png`]),
  );
  expect(targets.filter((target) => !anchors.includes(target))).toEqual([]);
});

it("leaves an example's settings behind, and keeps those that were typed", async () => {
  await choose('locks/ticket.s');
  await openFile('handoff.o', MAIN_OBJECT);
  await soon('#results').toEqual(matching(/^verified[\s\S]*1 core,/));
  await choose('locks/rwlock.s');
  await paste('main: mov w0, #0; ret');
  await soon('#results').toEqual(matching(/^verified[\s\S]*1 core,/));
  await page.fill('#rounds', '2');
  await openFile('tas.s', read('litmus/locks/tas.s').replace('--threads 3', '--threads 1'));
  await soon('#results').toEqual(matching(/1 core, 2 rounds each/));
});

it('refuses a blank Threads', async () => {
  await choose('locks/tas-faulty.s');
  await page.fill('#threads', '');
  await soon('#results').toEqual(matching(/^Error\s+Threads must be a whole number from 1 to 16/));
});

it.each([
  ['objects/queue.s', 'verified'],
  ['objects/queue-faulty.s', 'assertion'],
])('opens %s with the cores that it names', async (path, verdict) => {
  await choose(path);
  await soon(VERDICT).toEqual([verdict]);
});

it('shows no earlier verdict when Fix is pressed during a search and then cancelled', async () => {
  await choose('locks/tas.s');
  await soon(VERDICT).toEqual(['verified']);
  await paste(read('litmus/locks/qspinlock-faulty.s'));
  await page.fill('#threads', '8');
  await press('Fix');
  await press('Cancel');
  await soon('.verdict strong').toEqual(['Cancelled']);
});

it("drops Fix's verdict on Run or a new setting, and keeps the diff and an Undo of every change", async () => {
  const text = read('litmus/locks/tas-faulty.s').replace(/^unlock:/m, '$&\n    isb');
  await paste(text);
  await press('Fix');
  await soon(BANNER).toEqual(['fixed']);
  await press('Run');
  await soon(BANNER).toEqual([]);
  await press('Fix');
  await soon(BANNER).toEqual(['unchanged']);
  await soon('.diff .added').toEqual(matching(/stlr/));
  await page.fill('#threads', '3');
  await soon(BANNER).toEqual([]);
  await press('Relax');
  await soon(BANNER).toEqual(['relaxed']);
  await soon('.diff').toEqual(matching(/- +isb[\s\S]*\+ +stlr/));
  await press('Undo');
  await soon(VERDICT).toEqual(['mutual-exclusion']);
  expect((await page.locator('.cm-line').allTextContents()).join('\n')).toBe(text);
});

it('ends its steps on the registers and the memory of the outcome', async () => {
  const cores = ['MOV W0,#128; STRB W0,[X10]; MOV W1,#1; STLR W1,[X11]', 'LDR W0,[X11]; MOV W1,W0; LDRSB W0,[X10]'];
  await paste(litmus(cores, 'exists (1:X1=1 /\\ 1:X0=0 /\\ x=-128)', 'int8_t x;'));
  await soon('tr.weak button').toEqual(['1:X0=0; 1:X1=1; [x]=-128;']);
  await soon('.loaded li').toEqual(['W0 = 0']);
  await soon('.memory li').toEqual(['x = -128', 'y = 1']);
  await press('1:X0=-128; 1:X1=1; [x]=-128;');
  await soon('.loaded li').toEqual(['W0 = -128']);
  expect(await page.innerText('#detail')).not.toMatch(/= 128/);
});

it('names its own fields in a hint, and says which flags it lacks', async () => {
  await paste('// Fails on Arm at once\nspin: ret');
  await soon('#results').toEqual(matching(/name one of spin with Lock \(or use Cores\)/));
  await paste('main: ret\nlock: ret\nunlock: ret');
  await soon('#results').toEqual(matching(/--main runs it \(only the command line has --main\)/));
});

it('keeps the progress of a long search in view, with no old outcome to choose, and cancels it', async () => {
  await paste(adders(12));
  await soon('#progress').toEqual(matching(/[\d,]+ executions/));
  expect(await page.locator('#report button').count()).toBe(0);
  for (const width of [1366, 375]) {
    await page.setViewportSize({ width, height: 300 });
    for (const top of [0, 10_000]) {
      await page.evaluate((y) => scrollTo(0, y), top);
      for (const selector of ['#bar', '#cancel']) await expectInView(selector);
    }
  }
  await press('Cancel');
  await soon(VERDICT).toEqual(['Cancelled']);
  await choose('classic/SB.litmus');
  await soon(VERDICT).toEqual(['Sometimes']);
});

it('opens a copied link with its text and its settings', async () => {
  await choose('locks/ticket.s');
  await page.fill('#threads', '4');
  await soon('#results').toEqual(matching(/4 cores/));
  await press('Copy link');
  await soon('#shared').toEqual(['Link copied']);
  await load(await page.evaluate(() => navigator.clipboard.readText()));
  await soon('#results').toEqual(matching(/verified[\s\S]*4 cores/));
});

it('keeps text from a link as text', async () => {
  const markup = '<img src=x onerror=alert(1)>';
  const text = `f: adrp x0, text; add x0, x0, :lo12:text; bl __assert_fail\n.data\ntext: .string "${markup}"`;
  await load(`${origin}#${new URLSearchParams({ text, cores: 'f' })}`);
  await soon('#results').toEqual([expect.stringContaining(markup)]);
  await soon('img').toEqual([]);
});

it('keeps markup as text in the steps, the graph and the diff', async () => {
  const markup = '<img src=x onerror=alert(1)>';
  const text = read('litmus/locks/ticket-faulty.s')
    .replace(/^(un)?lock:/gm, `$& adr x0, "${markup}"`)
    .replace(/ldr +w9.*/, `$& // ${markup}`);
  await paste(`${text}.data\n"${markup}": .quad 0`);
  for (const selector of ['.cause', '.stepper']) await soon(selector).toEqual([expect.stringContaining(markup)]);
  expect(await page.textContent('.graph')).toContain(markup);
  await press('Fix');
  await soon('.diff').toEqual([expect.stringContaining(markup)]);
  await soon('#output img').toEqual([]);
});

it('fits a phone, and follows the colour scheme', async () => {
  const background = () => page.evaluate(() => getComputedStyle(document.body).backgroundColor);
  await page.setViewportSize({ width: 375, height: 700 });
  expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBeLessThanOrEqual(375);
  const light = await background();
  await page.emulateMedia({ colorScheme: 'dark' });
  expect(await background()).not.toBe(light);
});

it('verifies and fixes an object file that is dropped on it', async () => {
  const dataTransfer = await page.evaluateHandle(
    (content) => {
      const transfer = new DataTransfer();
      transfer.items.add(new File([new Uint8Array(content)], 'tas.o'));
      return transfer;
    },
    [...FAULTY_LOCK_OBJECT],
  );
  await page.dispatchEvent('.cm-content', 'drop', { dataTransfer });
  await soon(VERDICT).toEqual(['mutual-exclusion']);
  await press('Fix');
  await soon('#change .notes').toEqual(matching(/^unlock: str wzr, \[x0\] becomes stlr/));
  await soon('#change h2').toEqual(matching(/^Without the changes/));
});
