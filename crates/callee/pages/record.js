// A call as a record: on paper, and as a row of a spreadsheet.
import { inviteOf, text, vehicleRows } from './calls.js';
import { dispatchOf } from './dispatch-mark.js';
import { byId, el, fill } from './dom.js';
import { dateAndTime, marksOf, serviceOf, stageOf, whoOf } from './facts.js';
import { coordinates, describe, positionsOf } from './positions.js';
import { beganAt } from './rows.js';
import { homeRelationOf, moveOf, placeOf, sceneOf } from './scene.js';
import { centreName, seat, words } from './seat.js';
import { linesOf, spelledOut, timeOf } from './transcript.js';
import { byUrgency } from './vehicle-items.js';
import { warningsOf } from './warnings.js';

/** @typedef {import('./calls.js').Call} Call */

/** Excel cuts a cell off at 32,767 characters, and spills the rest into the next row. */
const LONGEST_CELL = 32000;

/** Labels with values, the same for every call. @param {Call} call */
function summaryOf(call) {
  const { origin, latest, earlier, chosen, memo } = positionsOf(call);
  // The scene comes first.
  const places = [...new Set([...chosen, ...(origin && latest ? [origin, latest] : []), ...earlier])];
  return [
    [words('record.began'), dateAndTime(beganAt(call))],
    [words('record.ended'), call.endedAt ? dateAndTime(call.endedAt) : ''],
    [words('record.service'), serviceOf(call)],
    [words('record.marks'), marksOf(call).join('、')],
    [words('record.outcome'), stageOf(call)],
    [words('record.terminal'), call.terminal ?? ''],
    ...whoOf(call),
    [
      words('sought.vehicle'),
      byUrgency(vehicleRows(call))
        .map((row) => row.join('　'))
        .join('\n'),
    ],
    [words('where.title'), places.map((place) => `${describe(place, call)}　${coordinates(place)}`).join('\n')],
    [words('where.memo'), memo],
    [words('record.handover'), text(inviteOf(call)['Refer-Memo'])],
    [words('record.call_id'), call.callId],
  ];
}

/** When and at which terminal the call was marked as dispatched, if it is. @param {Call} call */
function dispatchedOf(call) {
  const mark = dispatchOf(call);
  return mark ? `${dateAndTime(mark.at)}　${mark.terminal}` : '';
}

/** It heads the sheet, so that no other address is taken for it. @param {Call} call */
function sceneOnPaper(call) {
  const { source, name, gap } = sceneOf(call);
  const { memo } = positionsOf(call);
  const place = placeOf(call);
  const details = [
    gap,
    homeRelationOf(call).text,
    memo,
    place && coordinates(place),
    moveOf(call),
    ...warningsOf(call),
  ];
  return el(
    'section',
    {},
    el('h3', {}, source),
    el('p', { class: 'place' }, name),
    ...details.map((detail) => detail && el('p', {}, detail)),
  );
}

/** @param {Call | undefined} call */
export function preparePrint(call) {
  const row = (/** @type {string} */ label, /** @type {import('./dom.js').Child[]} */ ...content) =>
    el('tr', {}, el('th', { scope: 'row' }, label), el('td', {}, ...content));
  if (!call) return fill(byId('record'));
  const lines = linesOf(call).map((line) =>
    row(
      `${timeOf(line)} ${line.author ?? ''}`,
      spelledOut(line),
      line.photo && el('img', { src: line.photo, alt: '' }),
    ),
  );
  const summary = [[words('record.dispatched'), dispatchedOf(call)], ...summaryOf(call)];
  fill(
    byId('record'),
    el('h2', {}, `${words('record.title')}　${centreName(seat.centre)}`),
    sceneOnPaper(call),
    el('table', {}, ...summary.map(([label, value]) => value && row(label, value))),
    el('table', {}, ...lines),
  );
}

/**
 * A spreadsheet would run text that begins like a formula, and turn `0119` or `1-2-3` into a number or a
 * date. An apostrophe in front prevents both.
 * @param {string} value
 */
function asText(value) {
  const isAtRisk =
    /^\s*[=+\-@＝＋－＠]|^[\t\r]/.test(value) ||
    /^(?=.*\d)[\d\s.,:/%eE()$¥年月日時分+-]+$|^(true|false)$/i.test(value.normalize('NFKC'));
  return isAtRisk ? `'${value}` : value;
}

/** With a byte-order mark and CRLF, without which Excel reads it as Shift_JIS. @param {Call[]} records */
export function asCsv(records) {
  const rows = records.map((call) => {
    const chat = linesOf(call).map(
      (line) => `[${timeOf(line)}] ${line.author ? `${line.author}: ` : ''}${spelledOut(line)}`,
    );
    // The two times are ours, and are meant to become dates.
    const cells = [
      ...summaryOf(call).map(([, value]) => value),
      chat.join('\n'),
      homeRelationOf(call).text,
      dispatchedOf(call),
      moveOf(call),
    ];
    const clipped = cells.map((cell) =>
      cell.length > LONGEST_CELL ? cell.slice(0, LONGEST_CELL) + words('record.clipped') : cell,
    );
    return clipped.map((cell, column) => (column < 2 ? cell : asText(cell)));
  });
  // A new column goes at the end, since centres' own sheets may refer to the others by position.
  const lastLabels = ['chat.log', 'record.home', 'record.dispatched', 'record.move'].map((key) => words(key));
  const header = [...summaryOf(records[0]).map(([label]) => label), ...lastLabels];
  const quoted = [header, ...rows].map((cells) => cells.map((cell) => `"${cell.replaceAll('"', '""')}"`).join(','));
  return new Blob([`\uFEFF${quoted.join('\r\n')}\r\n`], { type: 'text/csv' });
}
