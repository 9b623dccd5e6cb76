/**
 * Runs in the page, and gives it `perform(action, answers)`. That does what a user would, lets the engine give so many
 * answers, and returns every screen that was shown on the way. Until it is let go, a request stands for a long search.
 */
export function installDriver() {
  const find = (selector) => document.querySelector(selector);
  const texts = (selector) => [...document.querySelectorAll(selector)].map(({ textContent }) => textContent);
  const isBusy = () => !find('#busy').hidden;

  const screen = () => ({
    text: texts('.cm-line').join('\n'),
    fields: Object.fromEntries([...document.querySelectorAll('#harness input')].map(({ id, value }) => [id, value])),
    verdict: texts('#results .verdict strong')[0],
    sentences: texts('#results .verdict p').join('\n'),
    states: texts('#results .state button'),
    picked: texts('#results .picked button')[0],
    explained: texts('#detail h2')[0],
    hasSteps: find('#detail .step') !== null,
    banner: texts('#change .verdict')[0],
    canUndo: texts('#change button').includes('Undo'),
    isBusy: isBusy(),
  });
  const screens = [];
  const observer = new MutationObserver(() => screens.push(screen()));
  addEventListener('DOMContentLoaded', () => observer.observe(find('#output'), { childList: true, subtree: true }));

  // One real worker answers for all that the page starts, since starting one takes longer than these searches.
  const engine = new Worker('worker.js', { type: 'module' });
  let held = null;
  window.Worker = class {
    postMessage(request) {
      held = { request, worker: this };
    }
    terminate() {
      held = null;
    }
  };
  const answer = ({ request, worker }) =>
    new Promise((resolve) => {
      engine.onmessage = (event) => {
        worker.onmessage(event);
        if (!event.data.progress) setTimeout(resolve);
      };
      engine.postMessage(request);
    });

  async function until(condition) {
    const deadline = performance.now() + 15_000;
    while (!condition()) {
      if (performance.now() > deadline) throw new Error(`the page is stuck at ${JSON.stringify(screen())}`);
      await new Promise((resolve) => setTimeout(resolve));
    }
  }

  async function letAnswer(most) {
    const isSettled = () => !isBusy() && find('#results .verdict') !== null;
    for (let count = 0; count < most; count++) {
      await until(() => held || isSettled());
      if (!held) return;
      const waiting = held;
      held = null;
      await answer(waiting);
    }
  }

  const toEditor = (event) => find('.cm-content').dispatchEvent(event);
  function pasteAfter(key, text) {
    const clipboardData = new DataTransfer();
    clipboardData.setData('text/plain', text);
    toEditor(new KeyboardEvent('keydown', { key, ctrlKey: true }));
    toEditor(new ClipboardEvent('paste', { clipboardData }));
  }
  function set(control, value, type) {
    control.value = value;
    control.dispatchEvent(new Event(type, { bubbles: true }));
  }
  function click(button) {
    const isOffered = Boolean(button) && button.closest('[hidden]') === null;
    if (isOffered) button.click();
    return isOffered;
  }

  /** Each returns false if the page does not offer it just now. */
  const ACTIONS = {
    example: ({ path }) => set(find('#examples'), path, 'change'),
    paste: ({ text }) => pasteAfter('a', text),
    append: ({ text }) => pasteAfter('End', text),
    field: ({ name, value }) =>
      !find('#harness').hidden && !find(`#${name}`).disabled && set(find(`#${name}`), value, 'input'),
    press: ({ label }) => click([...document.querySelectorAll('button')].find((each) => each.textContent === label)),
    pick: ({ row }) => click(document.querySelectorAll('.state button')[row]),
    async drop({ name, bytes }) {
      const dataTransfer = new DataTransfer();
      dataTransfer.items.add(new File([new Uint8Array(bytes)], name));
      const before = screens.length;
      toEditor(new DragEvent('drop', { dataTransfer, bubbles: true }));
      await until(() => screens.length > before && screen().text.includes(name));
    },
  };

  window.perform = async (action, answers) => {
    screens.length = 0;
    const wasOffered = (await ACTIONS[action.kind](action)) !== false;
    screens.push(screen());
    await letAnswer(answers);
    return { wasOffered, screens: [...screens, screen()] };
  };
}
