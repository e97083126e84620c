// Getting the attention of someone who cannot hear.
import { byId } from './dom.js';

let flashTimer = 0;
/** @type {Promise<WakeLockSentinel | void> | undefined} */
let wakeLock;

export function announceNews() {
  // A browser refuses to vibrate before the first touch.
  const isUntouched = navigator.userActivation && !navigator.userActivation.hasBeenActive;
  if (navigator.vibrate && !isUntouched) navigator.vibrate([300, 100, 300]);
  byId('flash').className = 'on';
  clearTimeout(flashTimer);
  flashTimer = setTimeout(() => (byId('flash').className = ''), 1200);
}

/** The browser drops the lock when the page is hidden, so this is asked again on every change. @param {boolean} isNeeded */
export function keepAwake(isNeeded) {
  if (!isNeeded || document.hidden) {
    if (wakeLock) wakeLock.then((lock) => lock && lock.release());
  } else if (!wakeLock && navigator.wakeLock) {
    wakeLock = navigator.wakeLock.request('screen').then(
      (lock) => {
        lock.onrelease = () => (wakeLock = undefined);
        return lock;
      },
      () => (wakeLock = undefined),
    );
  }
}
