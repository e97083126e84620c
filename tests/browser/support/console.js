// What the console's own tests share: callers without a page, hand-made fields, and measuring the screen.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { eventually, press } from './stage.js';

export const SCREENS = [
  { width: 1366, height: 650 },
  { width: 1920, height: 1080 },
];

/** Polls as an open page does, so that the caller counts as connected. It ends with the call, or with the demo. */
async function stayConnected(url) {
  for (let after = 0; ;) {
    const view = await fetch(`${url}/events?after=${after}`)
      .then((response) => response.json())
      .catch(() => null);
    if (!['calling', 'ringing', 'talking'].includes(view?.state)) return;
    after = view.events.at(-1)?.seq ?? after;
  }
}

/** A citizen who uses interface (A) directly. `at` is a GPS fix, and `request` may replace any part of the call. */
export async function dialIn({ url }, at, request = {}) {
  const post = async (route, body) => {
    const response = await fetch(`${url}/${route}`, { method: 'POST', body: JSON.stringify(body) });
    assert.ok(response.ok, await response.text());
  };
  await post('call', { service: 'ambulance', locations: at ? [{ provider: 'gps', ...at }] : [], ...request });
  stayConnected(url);
  return {
    say: (body) => post('messages', { id: crypto.randomUUID(), body }),
    move: (fix) => post('location', { ...fix, date: new Date().toISOString() }),
    cancel: () => fetch(`${url}/call`, { method: 'DELETE' }),
    async heard() {
      const { events } = await (await fetch(`${url}/events`)).json();
      const messages = events.filter(({ type, from }) => type === 'message' && from !== 'me');
      return messages.map(({ body }) => body.replace(/\uFFFA.*?\uFFFB|\uFFF9/g, ''));
    },
  };
}

/** A desk's `before`, which lets `change` edit each call's record on its way to the console, live and from history. */
export function rewriting(change) {
  return async (page) => {
    await page.routeWebSocket(/\/ws$/, (socket) =>
      socket.connectToServer().onMessage((frame) => {
        const [tag, content] = JSON.parse(frame);
        if (tag === 'call') change(content);
        socket.send(JSON.stringify([tag, content]));
      }),
    );
    await page.route(/\/history$/, async (route) => {
      const response = await route.fetch();
      const json = await response.json();
      json.calls.forEach(change);
      await route.fulfill({ response, json });
    });
  };
}

/** The box of the first match, which must lie whole in the window and have nothing over it. */
export function boxInView(page, selector) {
  // The console may draw an element anew between finding it and measuring it.
  return eventually(() => measureInView(page, selector), 2000);
}

async function measureInView(page, selector) {
  const box = await page
    .locator(selector)
    .first()
    .evaluate((element) => {
      const { x, y, width, height } = element.getBoundingClientRect();
      // A row's parts take no pointer events, so the row answers for them.
      const target = element.closest('button') ?? element;
      const isSeen = [y + 3, y + height / 2, y + height - 3].every((level) =>
        target.contains(document.elementFromPoint(x + width / 2, level)),
      );
      return { x, y, width, height, isSeen: isSeen && width > 0 && x >= 0 && x + width <= innerWidth };
    });
  assert.ok(box.isSeen, `${selector} is cut off or covered: ${JSON.stringify(box)}`);
  return box;
}

/** The visible texts in the largest type under `selector`. */
export function largestTexts(page, selector = 'body') {
  return page.locator(selector).evaluate((root) => {
    const hasText = (element) => [...element.childNodes].some((node) => node.nodeType === 3 && node.data.trim());
    const sized = [...root.querySelectorAll('*')]
      .filter((element) => element.checkVisibility() && hasText(element))
      .map((element) => [parseFloat(getComputedStyle(element).fontSize), element.textContent]);
    const largest = Math.max(...sized.map(([size]) => size));
    return sized.filter(([size]) => size === largest).map(([, text]) => text);
  });
}

/** Waits until every control takes clicks. */
export function settle(page) {
  return eventually(async () => assert.equal(await page.locator('[aria-disabled]:visible').count(), 0));
}

/** Runs `look` while the page shows the chosen call as it is printed. */
export async function onPaper(desk, look) {
  await desk.evaluate(() => dispatchEvent(new Event('beforeprint')));
  await desk.emulateMedia({ media: 'print' });
  await look();
  await desk.emulateMedia({ media: 'screen' });
}

/** Opens the history, and gives its CSV as one object for each row. */
export async function exportedRows(desk) {
  await press(desk, '履歴');
  const [download] = await Promise.all([desk.waitForEvent('download'), press(desk, 'CSV に書き出す')]);
  const [header, ...rows] = readFileSync(await download.path(), 'utf8')
    .trim()
    .split('\r\n')
    .map((line) => [...line.matchAll(/"((?:[^"]|"")*)"/g)].map(([, cell]) => cell.replaceAll('""', '"')));
  return rows.map((cells) => Object.fromEntries(header.map((name, column) => [name, cells[column]])));
}
