// Refuses a click on a control that has only just appeared or moved, since it was aimed at what was there before.
//
// Such a control has `aria-disabled` until it has been still for a moment. Keys are never refused. Two attributes
// on an ancestor tell the guard more: `data-subject` names what its controls act on, so that they count as new
// when it changes, and `data-scrolls-itself` marks a box that a script scrolls.
import { el, fill } from './dom.js';

/** Longer than a double click, and than a person needs to notice a change and hold back. */
const SETTLING_MILLIS = 500;
const NOTICE_MILLIS = 4000;
const CONTROLS = 'button, a[href]';

/**
 * Where each visible control was at the last look, by its identity. Its element may be drawn anew meanwhile.
 * @type {Map<string, { onScreen: string, inContent: string, since: number }>}
 */
let known = new Map();
let nextLook = 0;

/** A control that the user has scrolled keeps its place in the content, and has not moved by itself. @param {Element} control */
function placesOf(control) {
  const { x, y } = control.getBoundingClientRect();
  let [left, top] = [x, y];
  for (let box = control.parentElement; box; box = box.parentElement) {
    if (box.hasAttribute('data-scrolls-itself')) continue;
    left += box.scrollLeft;
    top += box.scrollTop;
  }
  return { onScreen: `${Math.round(x)} ${Math.round(y)}`, inContent: `${Math.round(left)} ${Math.round(top)}` };
}

function look() {
  const now = performance.now();
  const controls = [...document.querySelectorAll(CONTROLS)].filter((control) => control.getClientRects().length);
  // All are measured before any is changed, so that the page is laid out once.
  const measured = controls.map((control) => ({ control, places: placesOf(control) }));
  const before = known;
  /** How many controls have had each name so far. @type {Map<string, number>} */
  const counts = new Map();
  let isAnySettling = false;
  known = new Map();
  for (const { control, places } of measured) {
    const subject = control.closest('[data-subject]')?.getAttribute('data-subject');
    const name = `${subject} ${control.getAttribute('data-key') ?? (control.id || control.textContent)}`;
    counts.set(name, (counts.get(name) ?? 0) + 1);
    const identity = `${name} ${counts.get(name)}`;
    const earlier = before.get(identity);
    const isStill = earlier?.onScreen === places.onScreen || earlier?.inContent === places.inContent;
    const since = earlier && isStill ? earlier.since : now;
    known.set(identity, { ...places, since });
    const isSettling = now - since < SETTLING_MILLIS;
    if (isSettling) control.setAttribute('aria-disabled', 'true');
    else control.removeAttribute('aria-disabled');
    isAnySettling ||= isSettling;
  }
  clearTimeout(nextLook);
  if (isAnySettling) nextLook = setTimeout(look, SETTLING_MILLIS / 5);
}

/** @param {Event} event */
function isOnSettlingControl({ target }) {
  return target instanceof Element && Boolean(target.closest(CONTROLS)?.hasAttribute('aria-disabled'));
}

/** @param {() => string} explain The words that tell the user of a refused click. */
export function guardClicks(explain) {
  const notice = document.body.appendChild(el('p', { id: 'refused-click', role: 'status' }));
  let wasPressedEarly = false;
  let noticeEnd = 0;
  addEventListener('pointerdown', (event) => (wasPressedEarly = isOnSettlingControl(event)), true);
  addEventListener(
    'click',
    (event) => {
      // A click that a key has made has the count 0.
      if (!event.detail) return;
      if (!wasPressedEarly && !isOnSettlingControl(event)) return fill(notice);
      event.preventDefault();
      event.stopPropagation();
      // The second half of a double click needs no word, since the first half was taken or explained.
      if (event.detail > 1) return;
      fill(notice, explain());
      clearTimeout(noticeEnd);
      noticeEnd = setTimeout(() => fill(notice), NOTICE_MILLIS);
    },
    true,
  );
  const attributeFilter = ['hidden', 'class', 'open', 'data-subject'];
  new MutationObserver(look).observe(document.body, { subtree: true, childList: true, attributeFilter });
  addEventListener('resize', look);
  look();
}
