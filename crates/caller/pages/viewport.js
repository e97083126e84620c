// Fits the page to the part of the screen that can be seen, whatever the keyboard and the text size leave of it.
// The page itself never scrolls, so what stands outside its scrolling parts is always in view.
import { byId } from './dom.js';

/** The screen must hold this many characters of a heading or a button, across and along. Messages are not limited. */
const LEAST_CHARACTERS = { across: 13, along: 22.5 };
/** Below this many lines of text, as with the keyboard open, the screen drops what it can. */
const FEW_LINES = 17;

/** The greatest height at the present width, which is the height without a keyboard. */
const fullSize = { width: 0, height: 0 };

/** The visible part's top and height. iOS lays the keyboard over the page, and before iOS 13 says so only in these. */
function visiblePart() {
  const { clientWidth, clientHeight } = document.documentElement;
  const visual = window.visualViewport || { pageTop: pageYOffset, width: innerWidth, height: innerHeight };
  const isPinched = visual.width < clientWidth - 1;
  return isPinched ? [0, clientHeight] : [visual.pageTop, visual.height];
}

export function fitViewport() {
  const { style, classList } = document.body;
  const width = document.documentElement.clientWidth;
  const [top, height] = visiblePart();
  fullSize.height = width === fullSize.width ? Math.max(fullSize.height, height) : height;
  fullSize.width = width;
  const [across, along] = [Math.min(width, fullSize.height), Math.max(width, fullSize.height)];
  // The text is measured, because each browser enlarges it in its own way.
  const textSize = byId('ruler').offsetHeight || 1;
  const largest = Math.min(across / LEAST_CHARACTERS.across, along / LEAST_CHARACTERS.along);
  // A phone on its side, or under its keyboard, gives up a third of that at most.
  const squeeze = Math.max(2 / 3, Math.min(1, height / across));
  const fit = Math.min(1, (largest * squeeze) / textSize);
  style.top = `${top}px`;
  style.height = `${height}px`;
  style.setProperty('--fit', `${fit}`);
  style.setProperty('--space', `${Math.min(8, (across * squeeze) / 40)}px`);
  const isShort = height < FEW_LINES * textSize * fit;
  classList.toggle('enlarged', fit < 1);
  classList.toggle('short', isShort);
  classList.toggle('typing', isShort && document.activeElement === byId('draft'));
}

/** Whether there is room at the top of the screen for a headline only. */
export function isCrowded() {
  return document.body.matches('.enlarged, .short');
}

/** @param {() => void} onChange */
export function watchViewport(onChange) {
  for (const type of ['resize', 'scroll']) {
    addEventListener(type, onChange);
    if (window.visualViewport) window.visualViewport.addEventListener(type, onChange);
  }
  // iOS 12 fires no event for its keyboard, which takes a moment to slide in.
  for (const type of ['focusin', 'focusout'])
    addEventListener(type, () => [100, 700].forEach((millis) => setTimeout(onChange, millis)));
  if (window.ResizeObserver) new ResizeObserver(() => requestAnimationFrame(onChange)).observe(byId('ruler'));
}
