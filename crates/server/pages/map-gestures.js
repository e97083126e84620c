// Dragging, pinching and tapping a map. It listens to touches and to the mouse, since iOS 12 has no pointer events.

/** A finger that has moved less than this has tapped. */
const TAP_PIXELS = 6;

/** @typedef {{ clientX: number, clientY: number }} Finger */

/** The middle of one or two fingers, and the distance between them. @param {ArrayLike<Finger>} fingers */
function gripOf(fingers) {
  const [one, other = one] = Array.from(fingers);
  return {
    x: (one.clientX + other.clientX) / 2,
    y: (one.clientY + other.clientY) / 2,
    spread: Math.hypot(one.clientX - other.clientX, one.clientY - other.clientY),
  };
}

/**
 * @param {HTMLElement} surface
 * @param {(right: number, down: number, deeper: number) => void} move Moves the view by pixels and zoom levels.
 */
export function listenToGestures(surface, move) {
  /** @type {ReturnType<typeof gripOf> | null} */
  let grip = null;
  let travelled = 0;
  let spreadAtZoom = 0;

  const begin = (/** @type {ArrayLike<Finger>} */ fingers, canBeTap = fingers.length === 1) => {
    grip = gripOf(fingers);
    spreadAtZoom = grip.spread;
    travelled = canBeTap ? 0 : Infinity;
  };
  const drag = (/** @type {ArrayLike<Finger>} */ fingers) => {
    if (!grip) return;
    const before = grip;
    grip = gripOf(fingers);
    const deeper = spreadAtZoom && grip.spread ? Math.round(Math.log2(grip.spread / spreadAtZoom)) : 0;
    if (deeper) spreadAtZoom = grip.spread;
    travelled += Math.hypot(before.x - grip.x, before.y - grip.y);
    move(before.x - grip.x, before.y - grip.y, Math.sign(deeper));
  };
  const end = () => {
    const { left, top, width, height } = surface.getBoundingClientRect();
    // A tap centres, for those who cannot drag.
    if (grip && travelled < TAP_PIXELS) move(grip.x - left - width / 2, grip.y - top - height / 2, 0);
    grip = null;
  };

  surface.addEventListener('touchstart', (event) => {
    // Otherwise the page would scroll, and the browser would repeat the touch as a mouse's.
    event.preventDefault();
    begin(event.targetTouches);
  });
  surface.addEventListener('touchmove', (event) => drag(event.targetTouches));
  surface.addEventListener('touchend', ({ targetTouches }) =>
    targetTouches.length ? begin(targetTouches, false) : end(),
  );
  surface.addEventListener('touchcancel', () => (grip = null));
  surface.addEventListener('mousedown', (event) => begin([event]));
  addEventListener('mousemove', (event) => drag([event]));
  addEventListener('mouseup', end);
}
