import { execFileSync } from 'node:child_process';
import { chromium } from 'playwright-core';
import { afterAll, afterEach, beforeEach, expect } from 'vitest';
import { start } from '../support/cli.js';

/** One page for all the tests of a file, since loading it takes longer than most of them. Each starts on the first example. */
export async function startPlayground() {
  const executablePath = process.env.CHROMIUM ?? execFileSync('which', ['chromium'], { encoding: 'utf8' }).trim();
  const server = start(['serve', '--port', '0']);
  const browser = await chromium.launch({ executablePath });
  const [origin] = /http:\S+/.exec(await server.firstOutput);
  const context = await browser.newContext({ permissions: ['clipboard-read', 'clipboard-write'] });
  const problems = [];
  context.on('request', (request) => request.url().startsWith(origin) || problems.push(request.url()));
  context.on('weberror', (error) => problems.push(error.error().message));
  context.on('dialog', (dialog) => problems.push(dialog.message()));
  const page = await context.newPage();
  await page.goto(origin);

  beforeEach(async () => {
    await page.setViewportSize({ width: 1280, height: 720 });
    await page.evaluate(() => {
      history.replaceState(null, '', '#');
      dispatchEvent(new Event('hashchange'));
      scrollTo(0, 0);
    });
    await page.waitForSelector('.graph svg');
  });
  afterEach(() => expect(problems.splice(0), 'errors, dialogs and requests to other hosts').toEqual([]));
  afterAll(async () => {
    await browser.close();
    server.child.kill();
  });

  /** Opens a link afresh, as someone who is sent it would. */
  async function load(url) {
    await page.goto('about:blank');
    await page.goto(url);
  }
  return { page, origin, load };
}
