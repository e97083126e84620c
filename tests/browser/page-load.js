// A benchmark: the citizen's first visit over TLS on a slow line, beside the smallest file on the same line.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { launch } from './support/chromium.js';
import { startDemo } from './support/demo.js';
import { layWire } from './support/wire.js';

const LINE = { bitsPerSecond: 400_000, roundTripMillis: 400 };
const TARGET = { millis: 2000, bytes: 50_000 };
const RUNS = 7;

/** Until the page's script has drawn a screen, or for a bare file until it has arrived. */
async function visit(browser, url, isPage) {
  const [wire, context] = [await layWire(url, LINE), await browser.newContext()];
  const page = await context.newPage();
  await page.addInitScript(() => {
    const note = () => requestAnimationFrame(() => (window.readyAt ??= performance.now()));
    new MutationObserver(note).observe(document, { subtree: true, attributeFilter: ['data-screen'] });
  });
  await page.goto(wire.url, { waitUntil: 'commit' });
  const ready = isPage ? () => window.readyAt : () => performance.getEntriesByType('navigation')[0]?.responseEnd;
  const millis = await (await page.waitForFunction(ready)).jsonValue();
  if (isPage) {
    for (const selector of ['[data-kind=ambulance]', '#places button']) await page.click(selector);
    await page.locator('#place-call:not([aria-disabled])').waitFor();
  }
  const bytes = wire.bytesDown;
  await context.close();
  wire.close();
  return { millis, bytes };
}

const [demo, browser] = [await startDemo(), await launch('--ignore-certificate-errors')];
try {
  const origin = /https:\/\/east\.localhost:\d+/.exec(readFileSync(join(demo.dir, 'east/caller.toml'), 'utf8'))[0];
  const runs = [];
  for (let run = 0; run < RUNS; run += 1) {
    const floor = await visit(browser, `${origin}/assets/plain.css`, false);
    runs.push({
      floor: floor.millis,
      ...(await visit(browser, origin + new URL(demo.users.tokyo.url).pathname, true)),
    });
  }
  const median = (name) => Math.round(runs.map((run) => run[name]).sort((a, b) => a - b)[RUNS >> 1]);
  const [floor, millis, bytes] = ['floor', 'millis', 'bytes'].map(median);
  const ratio = (one, other) => (one / other).toFixed(2);
  console.log(`medians of ${RUNS} first visits at 400 kbit/s with 400 ms round trips, TCP and TLS included`);
  console.log(`smallest file: ${floor} ms`);
  console.log(
    `ready to tap:  ${millis} ms, ${ratio(millis, floor)} of the smallest file, ${ratio(millis, TARGET.millis)} of the target`,
  );
  console.log(`received before the call can be placed: ${bytes} bytes, ${ratio(bytes, TARGET.bytes)} of the target`);
} finally {
  await browser.close();
  await demo.stop();
}
