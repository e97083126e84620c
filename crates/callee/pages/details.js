// The right-hand side: the scene, warnings, positions, the map and who.
import { inviteOf, vehicleOf } from './calls.js';
import { byId, el, fill, inJapan, redraw } from './dom.js';
import { whoOf } from './facts.js';
import { MapView } from './map.js';
import { coordinates, describe, positionsOf } from './positions.js';
import { homeRelationOf, moveOf, sceneOf } from './scene.js';
import { ask, seat, words } from './seat.js';
import { warningsOf } from './warnings.js';

/** @typedef {import('./calls.js').Call} Call */

const COLOURS = { gps: '#0b57d0', rough: '#8a5a00', chosen: '#b3121b' };
/** Further down a long track, the times would hide the map. */
const MOST_TIMES = 8;

/** The map follows the caller until the dispatcher moves it. */
let isFollowing = true;
/** Without tiles only the border tells where a place is, so the view widens, and stays so for the call. */
let wasBare = false;
let [shownCall, shownKey] = ['', ''];
/** @type {number[][][]} */
let outline = [];
/** @type {{ latitude: number, longitude: number }[]} */
let mainland = [];

const map = new MapView(byId('map'), {
  tiles: seat.tileCredit === null ? '' : `${location.pathname}/tiles/{z}/{x}/{y}`,
  credit: seat.tileCredit ?? '',
  onMove: () => (isFollowing = false),
});

/** The border around its longest stretch, which leaves out far islands. */
function findMainland() {
  const reach = (/** @type {number[][]} */ line) =>
    line.reduce((most, [y, x]) => Math.max(most, Math.hypot(y - line[0][0], x - line[0][1])), 0);
  const longest = outline.map((line) => ({ line, reach: reach(line) })).sort((a, b) => b.reach - a.reach)[0]?.line;
  const isNear = (/** @type {number[]} */ [y, x]) => Math.hypot(y - longest[0][0], x - longest[0][1]) < 0.9;
  return outline
    .flat()
    .filter(isNear)
    .map(([latitude, longitude]) => ({ latitude, longitude }));
}

/** A point on the centre's own border, for a call without a position. */
export function homeSpot() {
  return mainland.at(0);
}

export async function loadOutline() {
  if (!seat.hasAreas || outline.length) return;
  // It is asked for again at the next connection, and the map serves without it.
  outline = await ask('GET', '/outline').catch(() => []);
  mainland = findMainland();
}

/** @param {Call | undefined} call */
function showMap(call) {
  const { track = [], origin, latest, isAway, earlier = [], chosen = [] } = call ? positionsOf(call) : {};
  wasBare = shownCall === call?.id ? wasBare || map.isBare : seat.tileCredit === null;
  const key = JSON.stringify([call?.id, track.length, outline.length, words('map.label'), wasBare]);
  if (key === shownKey) return;
  if (shownCall !== (call?.id ?? '')) isFollowing = true;
  [shownCall, shownKey] = [call?.id ?? '', key];
  const left = isAway ? origin : undefined;
  const measured = (/** @type {import('./positions.js').Position} */ position, /** @type {string} */ label) => ({
    ...position,
    label,
    colour: position.provider === 'gps' ? COLOURS.gps : COLOURS.rough,
    isSmall: position !== latest && position !== left,
  });
  const marks = [
    ...earlier
      .filter((position) => position !== left)
      .map((position, age) =>
        measured(
          position,
          age < MOST_TIMES && position.at && track.includes(position) ? inJapan(position.at).slice(11) : '',
        ),
      ),
    ...chosen.map((position) => ({
      ...position,
      label: words('where.chosen'),
      colour: COLOURS.chosen,
      isSquare: true,
    })),
    ...(left ? [measured(left, words('where.origin'))] : []),
    ...(latest ? [measured(latest, words('where.latest'))] : []),
  ];
  map.label({ map: words('map.label'), in: words('map.in'), out: words('map.out'), offline: words('map.offline') });
  map.show({ outline, track, marks });
  // A vehicle's track or a caller's flight is too short to be seen in the wide view.
  const isWide = wasBare && outline.length && !isAway && !(call && vehicleOf(call));
  if (isFollowing) map.fit(marks.length ? [...track, ...chosen] : mainland, isWide ? 11 : 17);
}

/** @param {import('./positions.js').Position} position @param {Call} call */
function positionRow(position, call) {
  const copied = el('small', { role: 'status' });
  const copy = async () => {
    await navigator.clipboard.writeText(coordinates(position));
    fill(copied, ` ${words('where.copied')}`);
  };
  return el(
    'dd',
    {},
    el('button', { title: words('where.copy'), click: copy }, coordinates(position)),
    describe(position, call),
    copied,
  );
}

/** @param {Call} call */
function positionRows(call) {
  const { origin, latest, isAway, earlier, chosen } = positionsOf(call);
  const showsOrigin = origin && origin !== latest && (isAway || !chosen.length);
  const handover = inviteOf(call)['Refer-Memo'];
  const term = (/** @type {string} */ key) => el('dt', {}, words(key));
  const rows = [
    ...chosen.flatMap((position) => [term('where.chosen'), positionRow(position, call)]),
    ...(showsOrigin ? [term('where.origin'), positionRow(origin, call)] : []),
    ...(latest ? [term('where.latest'), positionRow(latest, call)] : []),
    ...(typeof handover === 'string' && handover ? [term('record.handover'), el('dd', {}, el('b', {}, handover))] : []),
  ];
  if (!rows.length) return [];
  const past = earlier.map((position) => el('li', {}, `${coordinates(position)}　${describe(position, call)}`));
  const wasOpen = Boolean(byId('positions').querySelector('details')?.open);
  return [
    el('dl', {}, ...rows),
    past.length > 0 &&
      el('details', { open: wasOpen }, el('summary', {}, words('where.track', past.length)), el('ul', {}, ...past)),
  ];
}

/** @param {Call} call */
function whoRows(call) {
  const known = whoOf(call).filter(([, value]) => value);
  return [
    el('h3', {}, words('who.title')),
    el(
      'dl',
      {},
      ...known.flatMap(([label, value]) => [
        el('dt', {}, label),
        el('dd', {}, ...value.split('\n').map((row) => el('p', {}, row))),
      ]),
    ),
    el('details', {}, el('summary', {}, words('who.raw')), el('pre', {}, JSON.stringify(inviteOf(call), null, 2))),
  ];
}

/** A house number that is broken over two lines, as in 1- and 1-9, is read as another. @param {string} place */
function withNumbersWhole(place) {
  const parts = place.split(/([\d０-９]+(?:[-‐−－ー][\d０-９]+)+)/);
  return parts.map((part, index) => (index % 2 ? el('span', { class: 'number' }, part) : part));
}

/** @param {Call | undefined} call */
function showScene(call) {
  if (!call) return redraw(byId('scene'), null, () => []);
  const scene = sceneOf(call);
  const home = homeRelationOf(call);
  const { memo } = positionsOf(call);
  const move = moveOf(call);
  redraw(byId('scene'), [scene, home, memo, move], () => [
    el('h3', {}, [scene.source, scene.gap].filter(Boolean).join('　')),
    el('p', { id: 'place' }, ...withNumbersWhole(scene.name)),
    home.text && el('p', { id: 'home', class: home.isAway && 'away' }, home.text),
    memo && el('p', { id: 'memo' }, el('small', {}, `${words('where.memo')}　`), memo),
    move && el('p', { id: 'move' }, move),
  ]);
}

/** @param {Call | undefined} call */
export function showDetails(call) {
  showScene(call);
  const warnings = call ? warningsOf(call) : [];
  redraw(byId('warnings'), warnings, () => warnings.map((warning) => el('p', {}, warning)));
  redraw(byId('positions'), call && [call.id, positionsOf(call).track.length, positionsOf(call).earlier.length], () =>
    call ? positionRows(call) : [],
  );
  redraw(byId('who'), call?.id, () => (call ? whoRows(call) : []));
  byId('show-places').hidden = !call;
  byId('show-area').hidden = !outline.length;
  showMap(call);
}

/** @param {() => void} render */
export function startDetails(render) {
  byId('show-places').onclick = () => {
    [shownCall, shownKey] = ['', ''];
    render();
  };
  byId('show-area').onclick = () => {
    isFollowing = false;
    map.fit(mainland);
  };
}
