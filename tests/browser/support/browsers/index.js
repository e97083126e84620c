// One way to drive Chromium, Firefox and WebKit. Each engine's module gives a few real input events, and `Page`
// builds the rest on them, so that a test means the same in all three.
import { startChromium } from './chromium.js';
import { startFirefox } from './firefox.js';
import { Page } from './page.js';
import { startWebKit } from './webkit.js';

const ENGINES = { chromium: startChromium, firefox: startFirefox, webkit: startWebKit };
export const BROWSERS = Object.keys(ENGINES);
export const PHONE = { width: 390, height: 664 };
export const DESK = { width: 1366, height: 650 };

/** Starts one of `BROWSERS`, and throws if it is not installed. `faults` collects the script errors of all its pages. */
export async function startBrowser(name) {
  const faults = [];
  const engine = await ENGINES[name]((fault) => faults.push(`${name}: ${fault}`));
  return {
    faults,
    close: () => engine.close(),
    /**
     * Opens a window whose page has this size. WebKit's driver can neither set a position nor answer the request for
     * one, so it ignores `at`, and a page that asks loses some of its height to the browser's question.
     */
    async open(url, { size = PHONE, at } = {}) {
      const page = new Page(await engine.newWindow({ size, at, origin: new URL(url).origin }));
      await page.goto(url);
      return page;
    },
  };
}
