// Keeps a tap from landing on a control that has only just appeared or moved. Such a tap was aimed at something else:
// it is the second half of a double tap, or the finger was already on its way.

/** Longer than a double tap, and shorter than reading a screen. */
const GUARD_MILLIS = 500;
/** A control that has shifted by less than this is still under the finger that aimed at it. */
const SHIFT_PIXELS = 12;
const CONTROLS = 'a, button, input, select, textarea';

/** Where each control that is on the page was last seen. @type {WeakMap<Element, { x: number, y: number, isExposed: boolean }>} */
const controlPlaces = new WeakMap();
/** @type {WeakMap<Element, number>} */
const guardTimers = new WeakMap();
/** The control under the finger, as it was when the finger came down. @type {ReturnType<typeof pressOf>} */
let touched = null;

/** @param {Element} control */
function guard(control) {
  control.setAttribute('aria-disabled', 'true');
  clearTimeout(guardTimers.get(control));
  guardTimers.set(
    control,
    setTimeout(() => control.removeAttribute('aria-disabled'), GUARD_MILLIS),
  );
}

/** Notes where the controls stand, and gives those that are new there. */
export function locateControls() {
  const changed = [];
  for (const control of document.querySelectorAll(CONTROLS)) {
    const { left, top, width, height } = control.getBoundingClientRect();
    const before = controlPlaces.get(control);
    controlPlaces.delete(control);
    if (!width) continue;
    const [x, y] = [left + width / 2, top + height / 2];
    const isExposed = control.contains(document.elementFromPoint(x, y));
    controlPlaces.set(control, { x, y, isExposed });
    // The keyboard moves the fields and the button that sends, and a tap on those does no harm.
    const hasMoved =
      before &&
      !control.hasAttribute('data-moves') &&
      (Math.hypot(x - before.x, y - before.y) > SHIFT_PIXELS || (isExposed && !before.isExposed));
    if (!before || hasMoved) changed.push(control);
  }
  return changed;
}

/** To be called after every change to the layout that the citizen has not made by scrolling. */
export function guardControls() {
  for (const control of locateControls()) guard(control);
}

/** @param {Event} event */
function pressOf({ target }) {
  const control = target instanceof Element ? target.closest(CONTROLS) : null;
  return control && { control, isGuarded: control.hasAttribute('aria-disabled') };
}

/** @param {Element} callButton */
export function startGuarding(callButton) {
  const noteTouch = (/** @type {TouchEvent} */ event) => {
    touched = pressOf(event);
    // Cloth presses in several places at once.
    if (event.touches.length < 2) return;
    touched = null;
    guard(callButton);
  };
  const refuse = (/** @type {Event} */ event) => {
    const now = pressOf(event);
    // What counts is the moment at which the finger came down. The tap itself may close the keyboard and move the control.
    const press = now && touched && touched.control === now.control ? touched : now;
    if (event.type === 'click') touched = null;
    if (!press || !press.isGuarded) return;
    event.preventDefault();
    event.stopPropagation();
  };
  addEventListener('touchstart', noteTouch, true);
  for (const type of ['touchmove', 'touchcancel']) addEventListener(type, () => (touched = null), true);
  // A field takes the focus, and opens the keyboard, before the click.
  for (const type of ['mousedown', 'click']) addEventListener(type, refuse, true);
  addEventListener('scroll', locateControls, true);
}
