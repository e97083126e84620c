// The guideline's 15 items about a crashed vehicle, in the order in which a rescuer needs them.
import { el } from './dom.js';

/** @typedef {string[]} Item A label as the gateway writes it, and its value. */

/** Whether the vehicle called by itself, what has happened, what may burn, and where. */
const FIRST = ['自動／手動通報', '通報要因', '燃料種類', '緯度・経度', '位置精度'];
const TRACK = '走行軌跡（古い順）';

/** The most urgent first, and the track last. @param {Item[]} items */
export function byUrgency(items) {
  const rank = (/** @type {Item} */ [label]) =>
    FIRST.includes(label) ? FIRST.indexOf(label) : FIRST.length + Number(label === TRACK);
  return [...items].sort((one, other) => rank(one) - rank(other));
}

/**
 * The content of a box of the class `vehicle-items`. The track is folded, since its ten lines would hide the rest.
 * @param {Item[]} items @param {HTMLElement} box Its track stays open if it was.
 * @param {(label: string) => string} translate
 */
export function drawItems(items, box, translate = (label) => label) {
  const sorted = byUrgency(items);
  const table = (/** @type {Item[]} */ some, /** @type {string} */ look) =>
    el(
      'dl',
      { class: look },
      ...some.flatMap(([label, value]) => [el('dt', {}, translate(label)), el('dd', {}, value)]),
    );
  const urgent = sorted.filter(([label]) => FIRST.includes(label));
  const others = sorted.filter(([label]) => !FIRST.includes(label) && label !== TRACK);
  const track = sorted.find(([label]) => label === TRACK);
  const open = Boolean(box.querySelector('details')?.open);
  return [
    table(urgent, 'urgent'),
    table(others, 'others'),
    track && el('details', { open }, el('summary', {}, translate(TRACK)), el('p', {}, track[1])),
  ];
}
