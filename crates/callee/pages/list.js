// The list of calls on the left.
import { isMissed, rings } from './calls.js';
import { dispatchBadge } from './dispatch-mark.js';
import { byId, el, inJapan, redraw } from './dom.js';
import { elapsedOf, markBadges, nameOf, serviceOf, stageOf } from './facts.js';
import { RowList } from './row-list.js';
import { beganAt, currentRows, needsThisDesk, rowOf } from './rows.js';
import { words } from './seat.js';
import { previewOf, unreadOf } from './unread.js';

/** @typedef {import('./calls.js').Call} Call */

/** @type {(call: Call) => void} */
let choose = () => {};

const list = new RowList(byId('list'), (key) => {
  const call = currentRows().find((one) => rowOf(one) === key);
  if (call) choose(call);
});

/** @param {Call} call @param {string} time */
function rowContent(call, time) {
  const unread = unreadOf(call);
  return [
    el('span', { class: 'ends' }, el('b', {}, nameOf(call)), el('span', {}, time)),
    el('span', {}, serviceOf(call)),
    el('small', {}, dispatchBadge(call), stageOf(call)),
    unread.length > 0
      ? el('span', { class: 'unread' }, el('b', {}, words('list.unread', unread.length)), ` ${previewOf(unread)}`)
      : el('span', {}, ...markBadges(call)),
  ];
}

/** @param {string} chosenRow */
export function showList(chosenRow) {
  const rows = new Map(currentRows().map((call) => [rowOf(call), call]));
  for (const [key, button] of list.arrange([...rows.keys()])) {
    const call = /** @type {Call} */ (rows.get(key));
    const time = call.stage === 'over' ? inJapan(beganAt(call)).slice(11, 16) : words('list.elapsed', elapsedOf(call));
    button.className = rings(call) ? 'rings' : isMissed(call) ? 'missed' : call.stage;
    button.setAttribute('aria-current', `${key === chosenRow}`);
    const source = [call.id, time, stageOf(call), unreadOf(call), call.dispatchMarks];
    redraw(button, source, () => rowContent(call, time));
  }
}

/** Goes round this desk's calls and the ringing ones, as they are listed. @param {string} chosenRow @param {1 | -1} step */
export function chooseNeighbour(chosenRow, step) {
  const rows = new Map(currentRows().map((call) => [rowOf(call), call]));
  const wanted = [...list.buttons.keys()].flatMap((key) => rows.get(key) ?? []).filter(needsThisDesk);
  const index = wanted.findIndex((call) => rowOf(call) === chosenRow);
  const next = wanted.at(index < 0 ? Math.min(step, 0) : (index + step) % wanted.length);
  if (!next) return;
  choose(next);
  list.buttons.get(rowOf(next))?.scrollIntoView({ block: 'nearest', inline: 'nearest' });
}

/** @param {(call: Call) => void} onChoose */
export function startList(onChoose) {
  choose = onChoose;
}
