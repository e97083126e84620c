// Building a page from data. Text only ever becomes text nodes, never markup.

/** @typedef {Node | string | false | null | undefined} Child */

/**
 * An attribute that is a function is a listener, and one that is `false` is left out.
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Record<string, string | boolean | ((event: Event) => unknown)>} attributes
 * @param {...Child} children
 */
export function el(tag, attributes = {}, ...children) {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === 'function') element.addEventListener(name, value);
    else if (value !== false) element.setAttribute(name, value === true ? '' : value);
  }
  fill(element, ...children);
  return element;
}

/** @param {Element} parent @param {...Child} children */
export function fill(parent, ...children) {
  parent.textContent = '';
  for (const child of children) if (child) parent.append(child);
}

/** @type {WeakMap<Element, string>} */
const drawnFrom = new WeakMap();

/**
 * Leaves `parent` alone while `source` is unchanged, so that focus and selection stay, and a screen
 * reader does not repeat itself.
 * @param {Element} parent @param {unknown} source @param {() => Child[]} draw
 */
export function redraw(parent, source, draw) {
  const key = JSON.stringify([document.documentElement.lang, source]);
  if (drawnFrom.get(parent) === key) return;
  drawnFrom.set(parent, key);
  const focused = document.activeElement;
  const focusKey = focused && focused !== parent && parent.contains(focused) && focused.getAttribute('data-key');
  fill(parent, ...draw());
  const successor = [...parent.querySelectorAll('[data-key]')].find((one) => one.getAttribute('data-key') === focusKey);
  if (successor instanceof HTMLElement) successor.focus({ preventScroll: true });
}

/** Moves `child` to the end of `parent`, unless it is in there already. @param {Element} parent @param {Element} child */
export function placeIn(parent, child) {
  if (child.parentNode !== parent) parent.append(child);
}

/** @param {string} id */
export function byId(id) {
  return /** @type {HTMLElement} */ (document.getElementById(id));
}

/** An input, text area or select. @param {string} id */
export function field(id) {
  return /** @type {HTMLInputElement} */ (byId(id));
}

/** Safari ends a kanji conversion before it reports that Enter, and marks it only by 229. @param {KeyboardEvent} event */
export function isComposing(event) {
  return event.isComposing || event.keyCode === 229;
}

/** Enter sends, and Shift+Enter breaks the line. @param {HTMLElement} input @param {() => void} send */
export function onEnter(input, send) {
  input.addEventListener('keydown', (event) => {
    if (event.key !== 'Enter' || event.shiftKey || isComposing(event)) return;
    event.preventDefault();
    send();
  });
}

/**
 * Gives each element the texts whose keys it names.
 * @param {(key: string) => Child} asContent @param {(key: string) => string} asAttribute
 */
export function translatePage(asContent, asAttribute) {
  for (const element of document.querySelectorAll('[data-text], [data-label], [data-placeholder]')) {
    const { text, label, placeholder } = /** @type {HTMLElement} */ (element).dataset;
    if (text) fill(element, asContent(text));
    if (label) element.setAttribute('aria-label', asAttribute(label));
    if (placeholder) element.setAttribute('placeholder', asAttribute(placeholder));
  }
}

/** 16 hexadecimal digits. */
export function randomName() {
  return Array.from(crypto.getRandomValues(new Uint8Array(8)), (byte) => byte.toString(16).padStart(2, '0')).join('');
}

/** `2026-01-19T09:00:00` in Japan's time, whatever zone the device is set to. @param {number} millis */
export function inJapan(millis) {
  return new Date(millis + 9 * 3600e3).toISOString().slice(0, 19);
}
