// Searching past calls, and exporting them.
import { isMissed } from './calls.js';
import { dispatchBadge } from './dispatch-mark.js';
import { byId, el, field, fill, inJapan } from './dom.js';
import { dateAndTime, markBadges, nameOf, serviceOf, stageOf } from './facts.js';
import { asCsv } from './record.js';
import { beganAt, foldTries } from './rows.js';
import { ask, clock, seat, words } from './seat.js';

/** @typedef {import('./calls.js').Call} Call */

const PAGE = 50;

function newSearch() {
  const midnight = (/** @type {string} */ id) => Date.parse(`${field(id).value}T00:00:00+09:00`);
  const before = midnight('to') ? [midnight('to') + 86400e3, ''] : null;
  const query = { words: field('words').value, since: midnight('from') || 0, before };
  return {
    query,
    isMissedOnly: field('missed-only').checked,
    /** Every call that the Callee has given. */
    given: /** @type {Call[]} */ ([]),
    /** The rows that they make, which pass the filter. */
    found: /** @type {Call[]} */ ([]),
    unreadable: 0,
    isDone: false,
  };
}

let search = newSearch();
/** @type {(call: Call) => void} */
let open = () => {};

function showResults() {
  const { found, unreadable, isDone } = search;
  const headings = ['record.began', 'record.service', 'who.name', 'record.outcome'].map((key) =>
    el('th', { scope: 'col' }, words(key)),
  );
  const rows = found.map((call) =>
    el(
      'tr',
      {},
      el('td', {}, el('button', { click: () => open(call) }, dateAndTime(beganAt(call)))),
      el('td', {}, serviceOf(call), ...markBadges(call)),
      el('td', {}, nameOf(call)),
      el('td', {}, dispatchBadge(call), stageOf(call)),
    ),
  );
  fill(
    byId('results'),
    ...(found.length ? [el('thead', {}, el('tr', {}, ...headings)), el('tbody', {}, ...rows)] : []),
  );
  fill(
    byId('found'),
    words('history.count', `${found.length}${isDone ? '' : '+'}`),
    unreadable > 0 && `　${words('history.unreadable', unreadable)}`,
  );
  byId('more').hidden = isDone;
}

/** Says whether the search got as far as that, and is still the one on the screen. @param {number} wanted */
async function findUpTo(wanted) {
  const mine = search;
  fill(byId('found'), words('history.searching'));
  byId('more').hidden = true;
  try {
    while (mine === search && !mine.isDone && mine.found.length < wanted) {
      const { calls, unreadable, next } = await ask('POST', '/history', mine.query);
      mine.given.push(...calls);
      mine.found = foldTries(mine.given).filter((call) => !mine.isMissedOnly || isMissed(call));
      Object.assign(mine, {
        query: { ...mine.query, before: next },
        unreadable: mine.unreadable + unreadable,
        isDone: !next,
      });
    }
    if (mine === search) showResults();
    return mine === search;
  } catch (error) {
    fill(byId('results'));
    fill(byId('found'), words('history.failed', `${error}`));
    return false;
  }
}

export function searchHistory(wanted = PAGE) {
  search = newSearch();
  return findUpTo(wanted);
}

async function exportAll() {
  if (!(await searchHistory(Infinity)) || !search.found.length) return;
  const href = URL.createObjectURL(asCsv(search.found));
  el('a', { href, download: `net119-${seat.centre}-${inJapan(clock.now()).slice(0, 10)}.csv` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60e3);
}

/** @param {(call: Call) => void} onOpen */
export function startHistory(onOpen) {
  open = onOpen;
  byId('search').onsubmit = (event) => {
    event.preventDefault();
    searchHistory();
  };
  byId('more').onclick = () => findUpTo(search.found.length + PAGE);
  byId('export').onclick = exportAll;
}
