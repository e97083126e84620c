// The agency operator's desk: the ring, the list, and which incident is shown and heard.
import { allowSound, canSound, play } from './bell.js';
import { guardClicks } from './click-guard.js';
import { showDecision } from './decision.js';
import { byId, el, inJapan, redraw } from './dom.js';
import { draw, openMap } from './drawing.js';
import { soundStatus, tendHandset, voice, watchMicrophone } from './handset.js';
import { act, board, pathOf, refresh } from './incidents.js';
import { callPart, reportPart, stageOf } from './progress.js';
import { RowList } from './row-list.js';
import { shelf } from './shelf.js';
import { drawItems } from './vehicle-items.js';

/** @typedef {import('./incidents.js').Incident} Incident */
/** @type {{ desk: string, map: { tiles: string, credit: string }, embedder: string | null }} */
const seat = JSON.parse(byId('data').textContent ?? '');

/** Beyond this error a position does not tell one road from the next. */
const ROUGH_METRES = 100;

const SOUND_FAULTS = {
  up: '',
  down: '音声がつながっていません。接続しています…',
  blocked: '音が出ません。画面をクリックしてください。',
  no_microphone: 'マイクが使えません。こちらの声は届いていません。',
  silent: '相手の回線から音声が届いていません。',
};

const chosenId = shelf('sessionStorage', `chosen ${location.pathname}`, '');
const map = openMap(byId('map'), seat.map);
const list = new RowList(byId('list'), (id) => choose({ id }));
let [drawn, wasRinging] = ['', false];

function ringing() {
  return board.incidents.filter((incident) => !incident.operator);
}

/** @param {{ id: string }} incident */
function choose({ id }) {
  chosenId.write(id);
  board.refusal = '';
  render();
}

function showBanners() {
  const count = ringing().length;
  byId('lost').hidden = board.isUp;
  byId('mute').hidden = canSound();
  byId('ring').hidden = !count;
  byId('ring').dataset.subject = ringing().at(0)?.id ?? '';
  redraw(byId('ring-text'), count, () => [`車両からの緊急通報が ${count} 件あります`]);
  byId('refusal').hidden = !board.refusal;
  redraw(byId('refusal'), board.refusal, () => [board.refusal]);
  byId('microphone').className = voice.isReady ? '' : 'danger';
  redraw(byId('microphone'), voice.isReady, () => [voice.isReady ? 'マイク：使えます' : 'マイクを許可する']);
  if (count && !wasRinging && seat.embedder && parent !== window) parent.postMessage('ringing', seat.embedder);
  wasRinging = count > 0;
}

/** @param {Incident | undefined} chosen */
function showList(chosen) {
  const incidents = new Map(board.incidents.map((incident) => [incident.id, incident]));
  for (const [id, button] of list.arrange([...incidents.keys()])) {
    const incident = /** @type {Incident} */ (incidents.get(id));
    const lines = [
      inJapan(incident.receivedAt).slice(5, 19).replace('T', ' '),
      incident.rows[11][1],
      stageOf(incident),
    ];
    button.className = incident.isOpen ? 'open' : '';
    button.setAttribute('aria-current', `${incident === chosen}`);
    redraw(button, lines, () => lines.map((line) => el('span', {}, line)));
  }
}

/** @param {Incident | undefined} incident */
function showItems(incident) {
  const position = incident?.drawing.position;
  const name = position ? (incident.municipality ?? '市区町村は不明') : '場所不明';
  const error = Math.round(position?.accuracy ?? 0);
  const place = error > ROUGH_METRES ? `${name}（位置が不確か ±${error} m）` : name;
  byId('scene').hidden = !incident;
  redraw(byId('scene'), place, () => [el('small', {}, '現場　'), place]);
  redraw(byId('items'), incident?.rows, () => (incident ? drawItems(incident.rows, byId('items')) : []));
}

/** @param {Incident | undefined} incident */
function showSound(incident) {
  tendHandset(incident?.talksTo ? `${pathOf(incident)}/voice` : undefined);
  const stage = incident?.reports.find((report) => report.branch === incident.talksTo)?.call ?? incident?.vehicle;
  const fault = incident?.talksTo && stage === 'talking' ? SOUND_FAULTS[soundStatus()] : '';
  byId('sound').className = fault && 'bad';
  redraw(byId('sound'), fault, () => [fault]);
}

function render() {
  showBanners();
  const chosen =
    board.incidents.find(({ id }) => id === chosenId.read()) ?? board.incidents.find(({ isOpen }) => isOpen);
  const isOurs = chosen?.operator === seat.desk;
  showList(chosen);
  showSound(isOurs ? chosen : undefined);
  showDecision(isOurs ? chosen : undefined);
  byId('work').dataset.subject = chosen?.id ?? '';
  byId('idle').hidden = Boolean(chosen);
  redraw(byId('call'), chosen, () => (chosen ? callPart(chosen, isOurs) : []));
  redraw(byId('reports'), chosen, () => chosen?.reports.map((report) => reportPart(chosen, report, isOurs)) ?? []);
  showItems(chosen);
  const key = JSON.stringify([chosen?.id, chosen?.drawing]);
  if (key !== drawn) draw(map, chosen?.drawing, '#b3121b');
  drawn = key;
}

async function tick() {
  await refresh();
  if (ringing().length) play('ring');
  else if (!board.isUp) play('fault');
}

byId('desk').textContent = seat.desk;
byId('test-sound').onclick = () => allowSound().then(() => play('ring'));
byId('answer').onclick = () => {
  for (const incident of ringing().slice(0, 1)) {
    choose(incident);
    act(incident, 'pick_up');
  }
};
addEventListener('click', allowSound);
board.onChange = voice.onChange = render;
watchMicrophone(byId('microphone'));
// A hidden tab's own timers barely run, and a browser spares a page that holds a lock.
const ticker = new Worker('/assets/ticker.js');
ticker.onmessage = tick;
ticker.onerror = () => setInterval(tick, 1000);
navigator.locks?.request('on duty', { mode: 'shared' }, () => new Promise(() => {}));
tick();
guardClicks(() => '画面が変わった直後のクリックは受け付けません。確かめて、もう一度押してください。');
