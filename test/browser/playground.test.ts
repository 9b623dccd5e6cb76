import { execFileSync } from 'node:child_process';
import { chromium } from 'playwright-core';
import { afterAll, afterEach, beforeEach, expect, it } from 'vitest';
import { read, start } from '../support/cli.js';
import { FLAGS, objectFile, words } from '../support/elf.js';
import { adders } from '../support/programs.js';

const executablePath = process.env.CHROMIUM ?? execFileSync('which', ['chromium'], { encoding: 'utf8' }).trim();
const server = start(['serve', '--port', '0']);
const [origin] = /http:\S+/.exec(await server.firstOutput);
const browser = await chromium.launch({ executablePath });
const session = { page: undefined, problems: [] };

const soon = (selector) => expect.poll(() => session.page.locator(selector).allInnerTexts(), { timeout: 20_000 });
const press = (name) => session.page.getByRole('button', { name, exact: true }).click();
const choose = (example) => session.page.selectOption('#examples', example);
const matching = (pattern) => [expect.stringMatching(pattern)];
const VERDICT = '#results .verdict strong';
const OVERTAKING = '.out-of-order:not(.waiting)';
const CHOSEN = '.chosen-line';

/** On the screen, and under nothing else. */
async function expectInView(selector) {
  const isOnTop = (target) => {
    const { left, top, height } = target.getBoundingClientRect();
    return target.contains(document.elementFromPoint(left + 10, top + height / 2));
  };
  await expect.poll(() => session.page.locator(selector).first().evaluate(isOnTop), { timeout: 20_000 }).toBe(true);
}

async function open(url) {
  const context = await browser.newContext({ permissions: ['clipboard-read', 'clipboard-write'] });
  context.on('request', (request) => request.url().startsWith(origin) || session.problems.push(request.url()));
  context.on('weberror', (error) => session.problems.push(error.error().message));
  context.on('dialog', (dialog) => session.problems.push(dialog.message()));
  await session.page?.context().close();
  session.page = await context.newPage();
  await session.page.goto(url);
}

async function paste(text) {
  await session.page.click('.cm-content');
  await session.page.keyboard.press('ControlOrMeta+a');
  await session.page.keyboard.insertText(text);
}

beforeEach(async () => {
  await open(origin);
  await session.page.waitForSelector('.graph svg');
});
afterEach(() => expect(session.problems.splice(0), 'errors, dialogs and requests to other hosts').toEqual([]));
afterAll(async () => {
  await browser.close();
  server.child.kill();
});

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
  await session.page.getByRole('button', { name: '1:X0=1; 1:X2=1;' }).press('Enter');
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
  await soon('#change .verdict strong').toEqual(['relaxed']);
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
  await session.page.locator('.step', { hasText: 'writes y' }).click();
  await soon(CHOSEN).toEqual(matching(/STR W0,\[X11\]/));
  await soon('.counter').toEqual(['Step 3 of 4']);
  await session.page.locator('.step', { hasText: 'reads y' }).press('Enter');
  await soon(CHOSEN).toEqual(matching(/LDR W0,\[X11\]/));
  await session.page.keyboard.press('Tab');
  await session.page.keyboard.press('Space');
  await soon(CHOSEN).toEqual(matching(/LDR W2,\[X10\]/));
  await session.page.locator('.graph .access', { hasText: 'W y' }).click();
  await soon(CHOSEN).toEqual(matching(/STR W0,\[X11\]/));
  await press('Restart');
  await soon(CHOSEN).toEqual([]);
});

it('highlights the line of an access in a cycle, until the text is edited', async () => {
  await choose('classic/MP+rel+acq.litmus');
  await session.page.locator('.cycle .step', { hasText: 'STLR' }).click();
  await soon(CHOSEN).toEqual(matching(/STLR/));
  await session.page.locator('.cm-content').press('Enter');
  await soon(CHOSEN).toEqual([]);
});

it.each([
  ['laptop', 1366, 700],
  ['phone', 375, 700],
])('scrolls to the line of a step or a change, and has the diff in view, on a %s', async (_, width, height) => {
  await session.page.setViewportSize({ width, height });
  await paste(`${'\n'.repeat(200)}${read('litmus/locks/mcs-faulty.s')}${'\n'.repeat(200)}`);
  await session.page.locator('.step', { hasText: 'swpa' }).first().click();
  await soon(CHOSEN).toEqual(matching(/swpa /));
  await expectInView(CHOSEN);
  await press('Fix');
  await soon(VERDICT).toEqual(['verified']);
  await expectInView('.diff .added');
  await expectInView(CHOSEN);
  await session.page.locator('.cm-scroller').evaluate((scroller) => scroller.scrollTo(0, 0));
  await session.page.locator('.diff .removed').first().press('Enter');
  await soon(CHOSEN).toEqual(matching(/swpal /));
  await expectInView(CHOSEN);
  await press('Undo');
  await soon(VERDICT).toEqual(['hang']);
});

it("opens a lock's failure with its cause, and keeps the steps that played no part behind a switch", async () => {
  const { page } = session;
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
  for (const text of [read('litmus/locks/ttas.c'), 'std::atomic<int> flag;']) {
    await paste(text);
    await soon('#results').toEqual(matching(/no compiler[\s\S]*gcc -O2 -S/));
    await paste('/*\nvoid lock(int *word);\n*/\nlock: strr w0, [x0]');
    await soon(VERDICT).toEqual(['Error']);
  }
  const files = ['a.c', 'b.c'].map((name) => ({ name, mimeType: 'text/plain', buffer: Buffer.from('int x;') }));
  await session.page.setInputFiles('#files', files);
  await soon(VERDICT).toEqual(['C or C++']);
});

it('has a legend for the graph, and a manual whose links all lead somewhere', async () => {
  await soon('.legend dt').toEqual(['R, W', 'po', 'rf', 'fr', 'co', 'reordered']);
  const { page } = session;
  const pages = new Set([await page.getByRole('link', { name: 'Manual' }).evaluate(({ href }) => href)]);
  const [wanted, anchors] = [[], []];
  for (const url of pages) {
    expect((await page.goto(url)).status(), url).toBe(200);
    expect(await page.$$eval('img', (all) => all.filter((image) => image.naturalWidth === 0).length), url).toBe(0);
    anchors.push(url, ...(await page.$$eval('[id]', (all) => all.map(({ id }) => `${location.href}#${id}`))));
    const links = await page.$$eval('a', (all) => all.map(({ href }) => href));
    wanted.push(...links.filter((link) => link.startsWith(`${origin}manual`)));
    for (const link of wanted) pages.add(link.replace(/#.*/, ''));
  }
  expect(pages).toContain(`${origin}manual-playground.html`);
  expect(wanted.filter((link) => !anchors.includes(link))).toEqual([]);
});

it('runs a program from its main', async () => {
  await paste('main: mov w0, #0; ret');
  await soon(VERDICT).toEqual(['verified']);
});

it('shows the progress of a long search, cancels it, and runs again', async () => {
  await paste(adders(12));
  await soon('#progress').toEqual(matching(/[\d,]+ executions/));
  await press('Cancel');
  await soon(VERDICT).toEqual(['Cancelled']);
  await choose('classic/SB.litmus');
  await soon(VERDICT).toEqual(['Sometimes']);
});

it('opens a copied link with its text and its settings', async () => {
  await choose('locks/ticket.s');
  await session.page.fill('#threads', '4');
  await soon('#results').toEqual(matching(/4 cores/));
  await press('Copy link');
  await soon('#shared').toEqual(['Link copied']);
  await open(await session.page.evaluate(() => navigator.clipboard.readText()));
  await soon('#results').toEqual(matching(/verified[\s\S]*4 cores/));
});

it('keeps text from a link as text', async () => {
  const markup = '<img src=x onerror=alert(1)>';
  const text = `f: adrp x0, text; add x0, x0, :lo12:text; bl __assert_fail\n.data\ntext: .string "${markup}"`;
  await open(`${origin}#${new URLSearchParams({ text, cores: 'f' })}`);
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
  expect(await session.page.textContent('.graph')).toContain(markup);
  await press('Fix');
  await soon('.diff').toEqual([expect.stringContaining(markup)]);
  await soon('#output img').toEqual([]);
});

it('fits a phone, and follows the colour scheme', async () => {
  const { page } = session;
  const background = () => page.evaluate(() => getComputedStyle(document.body).backgroundColor);
  await page.setViewportSize({ width: 375, height: 700 });
  expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBeLessThanOrEqual(375);
  const light = await background();
  await page.emulateMedia({ colorScheme: 'dark' });
  expect(await background()).not.toBe(light);
});

it('verifies and fixes an object file that is dropped on it', async () => {
  const [ONE, SWAP, RETRY, RETURN, STORE] = [0x52800028, 0xb8a88009, 0x35ffffc9, 0xd65f03c0, 0xb900001f];
  const bytes = objectFile({
    sections: [{ name: '.text', flags: FLAGS.code, bytes: words(ONE, SWAP, RETRY, RETURN, STORE, RETURN) }],
    symbols: [
      { name: 'lock', in: '.text' },
      { name: 'unlock', in: '.text', value: 16 },
    ],
  });
  const dataTransfer = await session.page.evaluateHandle(
    (content) => {
      const transfer = new DataTransfer();
      transfer.items.add(new File([new Uint8Array(content)], 'tas.o'));
      return transfer;
    },
    [...bytes],
  );
  await session.page.dispatchEvent('.cm-content', 'drop', { dataTransfer });
  await soon(VERDICT).toEqual(['mutual-exclusion']);
  await press('Fix');
  await soon('#change .notes').toEqual(matching(/^unlock: str wzr, \[x0\] becomes stlr/));
});
