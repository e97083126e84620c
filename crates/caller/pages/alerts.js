// Getting the attention of someone who cannot hear, and guarding against touches that were not meant.
import { byId } from './dom.js';

let flashTimer = 0;
/** @type {Promise<WakeLockSentinel | void> | undefined} */
let wakeLock;

export function announceNews() {
  // A browser refuses to vibrate before the first touch.
  if (navigator.userActivation?.hasBeenActive !== false) navigator.vibrate?.([300, 100, 300]);
  byId('flash').className = 'on';
  clearTimeout(flashTimer);
  flashTimer = setTimeout(() => (byId('flash').className = ''), 1200);
}

/** The browser drops the lock when the page is hidden, so this is asked again on every change. @param {boolean} isNeeded */
export function keepAwake(isNeeded) {
  if (isNeeded && !document.hidden) {
    wakeLock ??= navigator.wakeLock?.request('screen').then(
      (lock) => {
        lock.onrelease = () => (wakeLock = undefined);
        return lock;
      },
      () => (wakeLock = undefined),
    );
  } else {
    wakeLock?.then((lock) => lock?.release());
  }
}

/** @type {WeakMap<Element, number>} */
const armingTimers = new WeakMap();

/** A button that has just appeared under a finger ignores it for a moment. @param {HTMLElement} button @param {number} millis */
export function armLater(button, millis) {
  button.setAttribute('aria-disabled', 'true');
  clearTimeout(armingTimers.get(button));
  armingTimers.set(
    button,
    setTimeout(() => button.removeAttribute('aria-disabled'), millis),
  );
  return button;
}

/** @param {EventTarget | null} button */
export function isArmed(button) {
  return button instanceof Element && !button.hasAttribute('aria-disabled');
}
