// The chosen call's heading, and what can be done with it: mark as dispatched, transfer, hang up, call back, print.
import { request } from './agent.js';
import { inviteOf, isOurs, list, telephoneOf, text, vehicleOf } from './calls.js';
import { homeSpot } from './details.js';
import { dispatchBadge, dispatchOf, hasMarkFailed, markDispatched } from './dispatch-mark.js';
import { byId, el, field, isComposing, redraw } from './dom.js';
import { elapsedOf, markBadges, nameOf, serviceOf, stageOf } from './facts.js';
import { distance, positionsOf, surroundingsOf } from './positions.js';
import { answeredTryOf } from './rows.js';
import { clock, seat, words } from './seat.js';
import { canBeCalledBack } from './telephone.js';

/** @typedef {import('./calls.js').Call} Call */

const CALLBACK_MILLIS = 3600e3;
const PANELS = ['transfer', 'hang-up'];

/** @type {Call | undefined} */
let shown;
/** Once the dispatcher has chosen a centre, a new position must not change the choice. */
let isTargetFixed = false;

function openPanel(name = '') {
  for (const panel of PANELS) byId(panel).hidden = panel !== name;
  isTargetFixed = false;
  field('handover').value = '';
  if (name === 'transfer' && shown) showTargets(shown);
  byId({ transfer: 'target', 'hang-up': 'really-hang-up' }[name] ?? 'draft').focus();
}

/** @param {Call} call */
function showTargets(call) {
  if (isTargetFixed) return;
  const { origin, latest, chosen } = positionsOf(call);
  const spots = [...chosen, ...(origin && latest ? [origin, latest] : [])];
  const fallback = spots.length ? undefined : homeSpot();
  const nearest = (fallback ? [fallback] : spots).flatMap((spot) => surroundingsOf(spot).answer?.nearest ?? []);
  const metresTo = (/** @type {string} */ id) =>
    Math.min(...nearest.filter((one) => one.id === id).map((one) => one.metres), Number.MAX_VALUE);
  const distant = list(telephoneOf(call)?.['distant-centres']).map((one) => ({
    id: text(one?.id),
    name: text(one?.name),
  }));
  const others = [...seat.centres, ...distant]
    .filter(({ id }, index, all) => id !== seat.centre && all.findIndex((one) => one.id === id) === index)
    .map((centre) => ({ ...centre, metres: metresTo(centre.id) }));
  const scene = chosen.at(0) ?? origin;
  const atScene = (scene && surroundingsOf(scene).answer?.nearest) ?? [];
  const covers = (/** @type {string} */ id) =>
    words(atScene.some((one) => one.id === id && !one.metres) ? 'transfer.covers' : 'transfer.covers_caller');
  const hint = (/** @type {string} */ id, /** @type {number} */ metres) =>
    fallback || metres === Number.MAX_VALUE ? '' : `（${metres ? distance(metres) : covers(id)}）`;
  redraw(byId('target'), [call.id, nearest], () =>
    others
      .sort((a, b) => a.metres - b.metres)
      .map(({ id, name, metres }) => el('option', { value: id }, name + hint(id, metres))),
  );
}

/** @param {Call} call @param {number} minutesLeft */
function buttons(call, minutesLeft) {
  const button = (/** @type {string} */ key, /** @type {() => void} */ click, attributes = {}) =>
    el('button', { 'data-key': key, click, ...attributes }, words(`action.${key}`, minutesLeft));
  const offersCallback = call.stage === 'over' && canBeCalledBack(call);
  const isDispatched = Boolean(dispatchOf(call));
  const toggleMark = () => shown && markDispatched(shown, !isDispatched);
  return [
    (call.stage === 'talking' || minutesLeft > 0) &&
      button(isDispatched ? 'undo_dispatched' : 'dispatched', toggleMark, { title: words('dispatch.hint') }),
    isOurs(call) &&
      !vehicleOf(call) &&
      button('transfer', () => openPanel('transfer'), { disabled: inviteOf(call)['Secure-Call'] === false }),
    isOurs(call) && button('hang_up', () => openPanel('hang-up')),
    offersCallback &&
      minutesLeft > 0 &&
      button('callback', () => shown && request(answeredTryOf(shown) ?? shown, 'CALLBACK'), { class: 'primary' }),
    offersCallback && minutesLeft <= 0 && el('small', {}, words('action.too_late')),
    button('print', () => print()),
  ];
}

/** @param {Call | undefined} call */
export function showActions(call) {
  if (call?.id !== shown?.id || !isOurs(call)) for (const panel of PANELS) byId(panel).hidden = true;
  shown = call;
  if (!call) return;
  const minutesLeft = call.endedAt
    ? Math.max(0, Math.min(60, Math.ceil((call.endedAt + CALLBACK_MILLIS - clock.now()) / 60e3)))
    : 0;
  const service = text(inviteOf(call)['Request-Service']);
  redraw(byId('what'), [call.id, stageOf(call), dispatchOf(call)], () => [
    el('span', { class: 'name' }, nameOf(call)),
    el(
      'span',
      { class: 'state' },
      el('span', { class: ['ambulance', 'fire'].includes(service) && service }, serviceOf(call)),
      el('small', {}, stageOf(call)),
      dispatchBadge(call),
      ...markBadges(call),
    ),
  ]);
  redraw(byId('timer'), elapsedOf(call), () => [words('stage.elapsed', elapsedOf(call))]);
  redraw(byId('hang-up-question'), call.id, () => [words('hang_up.question', nameOf(call))]);
  redraw(byId('mark-status'), hasMarkFailed(call), () => [hasMarkFailed(call) && words('dispatch.failed')]);
  const source = [call.id, call.stage, call.isYours, minutesLeft, dispatchOf(call)];
  redraw(byId('actions'), source, () => buttons(call, minutesLeft));
  if (!byId('transfer').hidden) showTargets(call);
}

export function startActions() {
  const submit = (/** @type {string} */ panel, /** @type {(call: Call) => void} */ act) => {
    byId(panel).onreset = () => openPanel();
    byId(panel).onkeydown = (event) => (event.key === 'Escape' && !isComposing(event) ? openPanel() : undefined);
    byId(panel).onsubmit = (event) => {
      event.preventDefault();
      if (shown) act(shown);
      openPanel();
    };
  };
  submit('hang-up', (call) => request(call, 'BYE'));
  submit('transfer', (call) =>
    request(call, 'REFER', {
      'Refer-To': field('target').value,
      'Referred-By': seat.centre,
      'Refer-Memo': field('handover').value,
    }),
  );
  byId('transfer').oninput = () => (isTargetFixed = true);
}
