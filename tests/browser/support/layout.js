// What a registration page must look like, asserted by geometry.
import assert from 'node:assert/strict';

/** Waits until the page takes taps, which it does not for its first half second. */
export function untilTappable(page) {
  return page.locator('#tap-guard').waitFor({ state: 'hidden' });
}

/** Each match is wholly inside the window, without scrolling, and nothing covers its middle. */
export async function assertInView(page, selector) {
  await untilTappable(page);
  const inView = await page.locator(selector).evaluateAll((elements) =>
    elements.map((element) => {
      const { left, top, right, bottom } = element.getBoundingClientRect();
      const isInside = left >= 0 && top >= 0 && right <= innerWidth + 0.5 && bottom <= innerHeight + 0.5;
      return isInside && element.contains(document.elementFromPoint((left + right) / 2, (top + bottom) / 2));
    }),
  );
  assert.ok(inView.length && inView.every(Boolean), `${selector} is not in view on "${await page.title()}"`);
}

/** Runs in the page. Names each box that cuts its content off or leaves the window, and each row that is not a row. */
function layoutFaults() {
  const visible = (selector) => [...document.querySelectorAll(selector)].filter((box) => box.checkVisibility());
  const name = (box) => `${box.tagName} ${box.id || box.className} ${box.textContent.trim().slice(0, 20)}`;
  const faults = [];
  for (const box of visible('h1, h2, p, li, label, legend, summary, button, a, input, select, svg, .map')) {
    if (box.closest('.wide')) continue;
    const { left, right } = box.getBoundingClientRect();
    if (left < 0 || right > innerWidth + 0.5) faults.push(`${name(box)} leaves the window`);
    if (!box.matches('input, select, svg') && box.scrollWidth > box.clientWidth + 1)
      faults.push(`${name(box)} is clipped`);
  }
  for (const row of visible('.row')) {
    const { display, flexDirection } = getComputedStyle(row);
    if (display !== 'flex' || flexDirection !== 'row') faults.push(`${name(row)} is not a row`);
  }
  for (const zoomIn of visible('.map-in')) {
    const zoomOut = zoomIn.parentElement.querySelector('.map-out');
    if (zoomIn.getBoundingClientRect().bottom > zoomOut.getBoundingClientRect().top) faults.push('+ and − overlap');
  }
  return faults;
}

/** Nothing is clipped, and the main buttons of the page, or of its open dialog, are in view. */
export async function assertLaidOut(page) {
  assert.deepEqual(await page.evaluate(layoutFaults), []);
  const buttons = (await page.isVisible('#picker')) ? '#picker .actions > *' : 'main > .actions > *';
  if (!(await page.locator(buttons).count())) return;
  await assertInView(page, buttons);
  const { height } = await page.locator(buttons).first().locator('..').boundingBox();
  assert.ok(height < page.viewportSize().height * 0.35, `the buttons take ${height} px of "${await page.title()}"`);
}

/** Runs `look` with the main buttons at the end of the page. axe would count what scrolls under them as too small. */
export async function withButtonsAtTheEnd(page, look) {
  const place = (position) =>
    page
      .locator('.actions')
      .evaluateAll((bars, value) => bars.forEach((bar) => (bar.style.position = value)), position);
  await place('static');
  await look();
  await place('');
}

/** Runs `tap` with the page's clock for animations slowed, so that a busy machine still taps within the half second. */
export async function inSlowMotion(page, tap) {
  const session = await page.context().newCDPSession(page);
  await session.send('Animation.enable');
  await session.send('Animation.setPlaybackRate', { playbackRate: 0.1 });
  await tap();
  await session.send('Animation.setPlaybackRate', { playbackRate: 1 });
}

/** Taps twice at the middle of a match. */
export async function doubleTap(page, selector) {
  await untilTappable(page);
  await page.locator(selector).scrollIntoViewIfNeeded();
  const { x, y, width, height } = await page.locator(selector).boundingBox();
  await inSlowMotion(page, async () => {
    await page.touchscreen.tap(x + width / 2, y + height / 2);
    await page.waitForTimeout(150);
    await page.touchscreen.tap(x + width / 2, y + height / 2);
  });
}
