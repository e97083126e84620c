// What the citizen has said and the server has not yet shown as stored. Text survives a reload.
import { given, sayInJapanese } from './catalogue.js';
import { randomName } from './dom.js';
import { feed, isLive, lastSeq } from './feed.js';
import { asJpeg } from './photo.js';
import { asProblem, pause, request } from './requests.js';
import { shelf } from './shelf.js';

/**
 * A photo has no body. `answers` is the `seq` of its question, and `seen` that of the last event when it was written.
 * `problem` is the key of a text.
 * @typedef {{ answers?: number, question?: string }} Answering
 * @typedef {Answering & { id: string, call: string, at?: number, seen?: number, body?: string, problem?: string,
 *   isStored?: boolean, isPractice?: boolean }} Unsent
 */

/** A callback comes within an hour of its call, and its link lasts three more (§7.6). */
const CALLBACK_WITHIN = 4 * 3600e3;

const openUnsent = () => shelf('localStorage', `unsent ${given.user}`, /** @type {Unsent[]} */ ([]));
const unsentShelf = openUnsent();
/** The ids of all that this tab has had in its outbox. */
const knownItems = new Set(unsentShelf.read().map((item) => item.id));
/** @type {Map<string, Blob>} */
const unsentPhotos = new Map();
/** So that a retry does not encode its photo again. @type {WeakMap<Blob, Blob>} */
const encodedPhotos = new WeakMap();
const busyLanes = new Set();

export const outbox = {
  items: unsentShelf.read,
  /** The call that the citizen is placing anew. What was written for it and not sent goes to the new one. */
  replacedCall: '',
  onChange: () => {},
};

/** Stores `items` together with the texts that another tab has stored meanwhile. Either tab may send those. @param {Unsent[]} items */
function storeItems(items) {
  for (const item of items) knownItems.add(item.id);
  const others = openUnsent()
    .read()
    .filter((item) => item.body !== undefined && !knownItems.has(item.id));
  for (const item of others) knownItems.add(item.id);
  const writtenAt = (/** @type {Unsent} */ { at = 0 }) => at;
  unsentShelf.write([...items, ...others].sort((one, other) => writtenAt(one) - writtenAt(other)));
}

function saveOutbox(items = outbox.items()) {
  storeItems(items);
  outbox.onChange();
}

function newItem() {
  return {
    id: randomName(),
    call: feed.view.call || '',
    at: Date.now(),
    seen: lastSeq(),
    isPractice: feed.view.mode === 'training',
  };
}

/** @param {string} body @param {Answering} [answering] */
export function sendText(body, answering) {
  saveOutbox([...outbox.items(), { ...newItem(), ...answering, body }]);
}

/** @param {Blob} file */
export function sendPhoto(file) {
  const item = newItem();
  unsentPhotos.set(item.id, file);
  saveOutbox([...outbox.items(), item]);
}

/** @param {Unsent} item */
async function transmit({ id, body, answers, seen, at = Date.now() }) {
  const age = Date.now() - at;
  if (body !== undefined) return request('POST', '/messages', { body: { id, body, answers, seen, age } });
  const file = unsentPhotos.get(id) || new Blob();
  // A picture that this browser cannot read may still be a JPEG, which the server decides.
  const picture = encodedPhotos.get(file) || (await asJpeg(file).catch(() => file));
  if (picture !== file) encodedPhotos.set(file, picture);
  return request('POST', `/photos?id=${id}`, { body: picture, millis: 120000 });
}

/** Text and photos each go in order, and text never waits behind a photo. @param {boolean} isPhoto */
async function drainLane(isPhoto) {
  if (busyLanes.has(isPhoto)) return;
  busyLanes.add(isPhoto);
  const isDue = (/** @type {Unsent} */ item) =>
    (item.body === undefined) === isPhoto && item.call === feed.view.call && !item.problem && !item.isStored;
  for (let item; (item = outbox.items().find(isDue)); saveOutbox()) {
    try {
      if (isPhoto && !unsentPhotos.has(item.id)) item.problem = 'chat.undelivered';
      else item.isStored = Boolean(await transmit(item));
    } catch (error) {
      const problem = asProblem(error);
      if (problem.isFinal) item.problem = `problem.${problem.code}`;
      else await pause(1500);
    }
  }
  busyLanes.delete(isPhoto);
}

/** Forgets what has arrived, and what belongs to an earlier call, and sends the rest. */
export function flushOutbox() {
  const { call, events, service } = feed.view;
  if (!call) return;
  const isContinued = (/** @type {Unsent} */ { call: earlier, at = 0, isPractice }) =>
    earlier === outbox.replacedCall ||
    (service === 'callback' && isLive(feed.view) && !isPractice && Date.now() - at < CALLBACK_WITHIN);
  const isLeftOver = (/** @type {Unsent} */ item) => item.call !== call && isContinued(item) && !item.isStored;
  const leftOver = outbox.items().filter(isLeftOver);
  for (const item of leftOver) {
    // The new call does not have the question, so the answer takes it along in its words.
    if (item.answers) item.body = sayInJapanese('chat.answer_to', item.question) + `：${item.body}`;
    Object.assign(item, { call, problem: undefined, answers: undefined, question: '' });
  }
  // Without a connection this tab's call may be the earlier one, and the other tab's the present.
  const isWanted = (/** @type {Unsent} */ item) => item.call === call || feed.isBroken;
  const waiting = outbox.items().filter((item) => isWanted(item) && !events.some((event) => event.id === item.id));
  if (leftOver.length || waiting.length < outbox.items().length) storeItems(waiting);
  for (const id of unsentPhotos.keys()) if (!waiting.some((item) => item.id === id)) unsentPhotos.delete(id);
  drainLane(false);
  drainLane(true);
}
