// The terminal's part in the protocol (§5.5): its responses, and its requests until they are stored.
import { calls, inviteOf, isOurs, methodOf, requestKey, takeUpdate, telephoneOf } from './calls.js';
import { inJapan, randomName } from './dom.js';
import { dropLine, line, transmit } from './line.js';
import { clock, seat } from './seat.js';
import { shelf } from './shelf.js';

/**
 * @typedef {import('./calls.js').Call} Call
 * @typedef {import('./calls.js').Fields} Fields
 * @typedef {{ call: string, at: number, fields: Fields, refusal?: string }} Pending
 */

const RING_REPEAT_TICKS = 3;
/** A call leaves the list after a shift. It stays in the history. */
const LISTED_MILLIS = 12 * 3600e3;

/** The calls that this window has answered, which it takes back after a reload or a break. */
const answered = shelf('sessionStorage', `answered ${location.pathname}`, /** @type {string[]} */ ([]));
/** The requests that are not yet in their call's record. */
const pending = shelf('sessionStorage', `pending ${location.pathname}`, /** @type {Pending[]} */ ([]));
/** The INVITEs that ring on this connection, by Call-ID. @type {Map<string, Fields>} */
const offers = new Map();
/** The calls that the Callee has reported on this connection. @type {Set<string>} */
const reported = new Set();
/** The Call-IDs that this window has asked to call back. @type {Set<string>} */
const recalled = new Set();
let [generation, signsOfLife, ticks] = [0, 0, 0];

function today() {
  return `${inJapan(clock.now())}+0900`;
}

/** @param {Fields} request @param {string} Status */
function respond({ CSeq, To, From, Via, 'Call-ID': callId }, Status) {
  transmit('response', { Status, CSeq, To, From, 'Call-ID': callId, Date: today(), Via });
}

/** @param {Call} call */
function sendAnswer(call) {
  respond(offers.get(call.callId) ?? inviteOf(call), '200 OK');
}

/** @param {Call} call */
export function answer(call) {
  answered.write([...answered.read(), call.id]);
  sendAnswer(call);
}

/** @param {Call} call */
export function isBeingAnswered(call) {
  return answered.read().includes(call.id) && (call.stage === 'ringing' || (isOurs(call) && !call.isConfirmed));
}

/** Whether it is the telephone call that this window has just asked for. It says so once. @param {Call} call */
export function takeOwnCallback(call) {
  return recalled.delete(telephoneOf(call)?.['callback-of']);
}

/** @param {Call} call */
export function pendingOf(call) {
  return pending.read().filter((one) => one.call === call.id);
}

/** @param {Call} call @param {'MESSAGE' | 'REFER' | 'BYE' | 'CALLBACK'} method @param {Fields} payload */
export function request(call, method, payload = {}) {
  const earlier = [...call.entries.filter((entry) => entry.kind === 'terminal'), ...pendingOf(call)];
  const number =
    method === 'CALLBACK' ? 1 : 1 + Math.max(0, ...earlier.map(({ fields }) => parseInt(fields?.CSeq) || 0));
  const fields = {
    CSeq: `${number} ${method}`,
    To: inviteOf(call).From,
    From: `net119:fire@${seat.centre}.callee`,
    'Call-ID': call.callId,
    Date: today(),
    ...(method === 'MESSAGE' && {
      'Message-ID': `callee-${seat.centre}-${randomName()}`,
      'Content-Type': 'text/plain',
    }),
    ...payload,
    Via: [],
  };
  if (method === 'CALLBACK') recalled.add(call.callId);
  pending.write([...pending.read(), { call: call.id, at: clock.now(), fields }]);
  transmit('request', fields);
  line.onChange();
}

/** @param {Fields} fields */
function onRequest(fields) {
  const [method, callId] = [methodOf(fields), fields['Call-ID']];
  if (method === 'INVITE') offers.set(callId, fields);
  if (method !== 'ACK') respond(fields, method === 'INVITE' ? '180 Ringing' : '200 OK');
  const offer = offers.get(callId);
  if (method === 'CANCEL' && offer) respond(offer, '487 Request Terminated');
  if (method !== 'INVITE') offers.delete(callId);
}

/** A request that was taken appears in the record, so only a refusal is news. @param {Fields} fields */
function onResponse(fields) {
  const asked = pending
    .read()
    .find((one) => !one.refusal && one.fields.CSeq === fields.CSeq && one.fields['Call-ID'] === fields['Call-ID']);
  if (asked && parseInt(fields.Status) >= 300) asked.refusal = fields.Status;
  pending.write(pending.read());
}

/** @param {Call} update */
function onCall(update) {
  if (!takeUpdate(update)) return dropLine();
  const call = /** @type {Call} */ (calls.get(update.id));
  const isRecorded = (/** @type {Pending} */ { fields }) =>
    call.entries.some((entry) => entry.kind === 'terminal' && requestKey(entry.fields) === requestKey(fields));
  pending.write(pending.read().filter((one) => one.call !== call.id || !isRecorded(one)));
  if (!reported.has(call.id)) {
    reported.add(call.id);
    if (answered.read().includes(call.id) && call.stage !== 'over' && !call.isYours) sendAnswer(call);
    for (const { fields, refusal } of pendingOf(call)) if (!refusal) transmit('request', fields);
  } else if (call.stage !== 'ringing') {
    answered.write([...answered.read().filter((id) => id !== call.id), ...(isOurs(call) ? [call.id] : [])]);
  }
}

/** The Callee has had time to report every call that it still holds. */
function forgetTheRest() {
  for (const call of calls.values()) {
    if (call.stage === 'over' ? clock.now() - (call.endedAt ?? 0) > LISTED_MILLIS : !reported.has(call.id))
      calls.delete(call.id);
  }
  pending.write(pending.read().filter((one) => calls.has(one.call)));
  answered.write(answered.read().filter((id) => calls.has(id)));
}

/** @param {string} tag @param {any} content */
export function onFrame(tag, content) {
  if (generation !== line.generation) {
    [generation, signsOfLife] = [line.generation, 0];
    offers.clear();
    reported.clear();
  }
  if (tag === 'request') onRequest(content);
  else if (tag === 'response') onResponse(content);
  else if (tag === 'call') onCall(content);
  else if (tag === 'alive' && ++signsOfLife > 2) forgetTheRest();
}

/** A 180 is repeated every 3 s (§11.1.2), and a 200 until its ACK (§5.5). */
export function repeatResponses() {
  ticks += 1;
  for (const call of calls.values()) {
    const offer = offers.get(call.callId);
    if (isBeingAnswered(call)) sendAnswer(call);
    else if (offer && call.stage === 'ringing' && ticks % RING_REPEAT_TICKS === 0) respond(offer, '180 Ringing');
  }
}
