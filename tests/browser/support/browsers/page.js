// A page in any of the three browsers. Clicks, keys and the wheel are the browser's own input events.
import { writeFile } from 'node:fs/promises';
import { setTimeout as sleep } from 'node:timers/promises';

const PATIENCE_MILLIS = 30_000;
const POLL_MILLIS = 50;

/** Runs in the page. Describes each visible match, with its text but without the readings of its ruby. */
function describe(selector) {
  const isVisible = (element) => element.getClientRects().length && getComputedStyle(element).visibility === 'visible';
  return [...document.querySelectorAll(selector)].flatMap((element, index) => {
    if (!isVisible(element)) return [];
    const copy = element.cloneNode(true);
    for (const reading of copy.querySelectorAll('rt')) reading.remove();
    const box = element.getClientRects()[0];
    const x = Math.round(box.left + box.width / 2);
    const y = Math.round(box.top + box.height / 2);
    return {
      index,
      x,
      y,
      text: element.matches('[type=submit][value]:not(button)') ? element.value : copy.textContent,
      isEnabled: !element.disabled && !element.closest('[aria-disabled=true]'),
      isReachable: element.contains(document.elementFromPoint(x, y)),
    };
  });
}

/** Tries `attempt` until it no longer throws. An attempt also fails while the page is being replaced by another. */
export async function retry(attempt) {
  const deadline = Date.now() + PATIENCE_MILLIS;
  for (;;) {
    try {
      return await attempt();
    } catch (error) {
      if (Date.now() > deadline) throw error;
    }
    await sleep(POLL_MILLIS);
  }
}

export class Page {
  #window;

  constructor(window) {
    this.#window = window;
  }

  goto = (url) => this.#window.goto(url);
  reload = () => this.#window.reload();
  /** Presses the browser's Back button. */
  back = () => this.#window.back();
  /** Runs a function in the page. Its one argument and its result must be JSON. */
  evaluate = (code, argument) => this.#window.evaluate(code, argument);
  /** Clicks at once, whatever is at that point. */
  clickAt = ({ x, y }) => this.#window.clickAt(x, y);
  /** Turns the wheel over a point. A positive `pixels` scrolls towards the end, as a swipe upwards does. */
  wheel = ({ x, y }, pixels) => this.#window.wheel(x, y, pixels);
  /** Gives a file input the file at `path`. */
  upload = (selector, path) => this.#window.upload(selector, path);
  screenshot = async (path) => writeFile(path, await this.#window.screenshot());

  /** The text of each visible match, as it is now. */
  async texts(selector) {
    return (await this.evaluate(describe, selector)).map(({ text }) => text);
  }

  /** Waits for a visible match that holds `text`. */
  waitFor(selector, text = '') {
    return retry(() => this.#find(selector, text));
  }

  /** Waits until a match is enabled, uncovered and at rest, and gives its middle. It is scrolled to if need be. */
  pointOf(selector, text = '') {
    let previous;
    return retry(async () => {
      const { index, x, y, isEnabled, isReachable } = await this.#find(selector, text);
      const isAtRest = previous?.x === x && previous?.y === y;
      previous = { x, y };
      if (!isEnabled) throw new Error(`${selector} stays disabled`);
      if (!isReachable) {
        const reveal = ([all, nth]) => document.querySelectorAll(all)[nth].scrollIntoView({ block: 'center' });
        await this.evaluate(reveal, [selector, index]);
        throw new Error(`${selector} is covered or out of view`);
      }
      if (!isAtRest) throw new Error(`${selector} keeps moving`);
      return { x, y };
    });
  }

  async click(selector, text = '') {
    await this.clickAt(await this.pointOf(selector, text));
  }

  /** Clicks a field and types into it. A line break presses Enter. */
  async type(selector, text) {
    await this.click(selector);
    await this.#window.type(text);
  }

  /** A match whose whole text is `text` wins over one that only holds it. */
  async #find(selector, text) {
    const all = await this.evaluate(describe, selector);
    const found = all.find((one) => text && one.text.trim() === text) ?? all.find((one) => one.text.includes(text));
    if (!found) throw new Error(`${selector} shows ${JSON.stringify(all.map((one) => one.text))}, not "${text}"`);
    return found;
  }
}
