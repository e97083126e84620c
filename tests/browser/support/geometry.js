// What a person can really see: measured on the screen, since an element can be "visible" and yet scrolled out or covered.
import assert from 'node:assert/strict';
import { eventually } from './stage.js';

/** Runs in the page. Says what is wrong with each selector; one that starts with `^` asks only for the last match's first line. */
export function faultsOfView(selectors) {
  const faults = [];
  const isSeen = (element, { left, top, right, bottom }, inset) =>
    [left + inset, (left + right) / 2, right - inset].every((x) =>
      [top + inset, bottom - inset].every((y) => element.contains(document.elementFromPoint(x, y))),
    );
  const firstLineOf = (element) => {
    const texts = document.createTreeWalker(element, NodeFilter.SHOW_TEXT);
    while (texts.nextNode() && !texts.currentNode.data.trim());
    const range = document.createRange();
    range.selectNodeContents(texts.currentNode);
    return range.getClientRects()[0];
  };
  for (const selector of selectors) {
    const isFirstLine = selector.startsWith('^');
    const shown = [...document.querySelectorAll(selector.replace('^', ''))].filter(
      (one) => one.getClientRects().length,
    );
    if (!shown.length) faults.push(`${selector} is not on the screen`);
    for (const element of isFirstLine ? shown.slice(-1) : shown) {
      const box = isFirstLine ? firstLineOf(element) : element.getBoundingClientRect();
      // A rounded corner is not part of its button, and a line's box is taller than its letters.
      const inset = isFirstLine ? box.height / 6 : Math.min(7, box.height / 4);
      if (!isSeen(element, box, inset)) faults.push(`${selector} is cut off or covered, at y=${Math.round(box.top)}`);
    }
  }
  for (const part of document.querySelectorAll('html, .scroll'))
    if (part.scrollWidth > part.clientWidth + 1) faults.push(`${part.id || part.tagName} scrolls sideways`);
  return faults;
}

export function assertInView(page, name, selectors, millis = 3000) {
  return eventually(async () => assert.deepEqual(await page.evaluate(faultsOfView, selectors), [], name), millis);
}

/** Makes the browser's text this many times its usual size, as a reader does in its settings. */
export async function enlargeText(page, scale) {
  const devtools = await page.context().newCDPSession(page);
  await devtools.send('Page.setFontSizes', { fontSizes: { standard: 16 * scale } });
}

/** A real swipe of a finger. A positive distance shows what lies further down. */
export async function swipe(page, { x, y }, distance) {
  const devtools = await page.context().newCDPSession(page);
  const gesture = { x, y, yDistance: -distance, gestureSourceType: 'touch', speed: 4000 };
  await devtools.send('Input.synthesizeScrollGesture', gesture);
  await devtools.detach();
}
