// Keeps the page's copy of the call true: by WebSocket where that works, and else by long poll.
import { given } from './catalogue.js';
import { asProblem, pause, request } from './requests.js';
import { shelf } from './shelf.js';

/**
 * @typedef {{ seq: number, at: number, type: string, from?: string, body?: string, options?: string[], id?: string,
 *   url?: string, of?: number, delivered?: boolean, centreName?: string, state?: string, contact?: string,
 *   automatic?: boolean, answers?: number, question?: string }} CallEvent
 * @typedef {{ name: string, tel?: string | null, fax?: string | null }} Centre
 * @typedef {{ state: string, now: number, events: CallEvent[], call?: string, mode?: string, service?: string,
 *   reason?: string | null, endedAt?: number | null, centreName?: string, centreTel?: string, centreFax?: string,
 *   talking?: string[], contact?: string, defaultCentre?: Centre, refusedBy?: Centre | null,
 *   callback?: Centre | null, startedAt?: number, rescuee?: string, memos?: string[],
 *   chosenPlace?: import('./catalogue.js').Place | null, fix?: import('./catalogue.js').Place | null,
 *   detour?: { why: string, centreName: string } | null }} CallView
 */

const SOCKET_OPENING = 3000;
/** A socket can die without a word, so it is asked after this much silence, and dropped if it does not answer. */
const SOCKET_SILENCE = 8000;
const SOCKET_ANSWER = 4000;
const LONG_POLL = 26000;
/** A call ends after this much silence (§5.12), so an older copy of one says nothing. */
const COPY_LASTS = 30 * 60e3;

/** @type {CallView} */
export const NO_CALL = { state: 'idle', now: 0, events: [] };

export const feed = {
  /** With all of its events. */
  view: NO_CALL,
  receivedAt: 0,
  isBroken: false,
  /** Why the link is no longer taken, if that is so. */
  refusal: '',
  /** The server no longer knows our call, as when a standby has taken over from one without its database. */
  hasLostCall: false,
  /** It is given the events that have been added to a call that the page already knew. @type {(events: CallEvent[]) => void} */
  onChange: () => {},
};

/** The call in progress, for a page that is opened again without a signal. It is removed when the call is over. */
const liveCopy = shelf('localStorage', `call ${given.user}`, { view: NO_CALL, receivedAt: 0 });
let following = new AbortController();

/** Whether a centre is being called, and has not answered. @param {CallView} view */
export function isRinging(view) {
  return view.state === 'calling' || view.state === 'ringing';
}

/** @param {CallView} view */
export function isLive(view) {
  return isRinging(view) || view.state === 'talking';
}

/** The time by the server's clock, since the phone's may be wrong. */
export function serverTime() {
  return feed.view.now + Date.now() - feed.receivedAt;
}

/** `ok`, `doubt` or `lost`: whether the centre is known to read the chat. @param {CallView} view */
export function contactOf(view) {
  return (view.state === 'talking' && view.contact) || 'ok';
}

export function lastSeq() {
  const { events } = feed.view;
  return events.length ? events[events.length - 1].seq : 0;
}

/** @param {CallView} view @param {boolean} isWhole */
function takeView(view, isWhole) {
  const known = feed.view;
  const isSameCall = view.call === known.call;
  if (!isWhole && !isSameCall) return resync();
  const newEvents = isSameCall ? view.events.filter((event) => event.seq > lastSeq()) : [];
  if (!isWhole) Object.assign(view, { events: [...known.events, ...newEvents], memos: known.memos });
  const isOlder = !view.call || (view.endedAt || Infinity) < (known.startedAt || 0);
  if (isLive(view)) feed.hasLostCall = false;
  else if (isLive(known) && !isSameCall && isOlder) feed.hasLostCall = true;
  Object.assign(feed, { view, receivedAt: Date.now(), isBroken: false, refusal: '' });
  liveCopy.write({ view: isLive(view) ? view : NO_CALL, receivedAt: feed.receivedAt });
  feed.onChange(newEvents);
}

/** Ends with the socket, and says whether it ever worked. @param {AbortSignal} signal @returns {Promise<boolean>} */
function listenOnSocket(signal) {
  return new Promise((resolve) => {
    const socket = new WebSocket(`${location.origin.replace('http', 'ws')}${given.path}/ws?after=${lastSeq()}`);
    let hasWorked = false;
    const end = () => {
      clearTimeout(timer);
      signal.removeEventListener('abort', end);
      socket.onclose = socket.onmessage = null;
      socket.close();
      resolve(hasWorked);
    };
    let timer = setTimeout(end, SOCKET_OPENING);
    signal.addEventListener('abort', end);
    socket.onclose = end;
    socket.onmessage = ({ data }) => {
      hasWorked = true;
      clearTimeout(timer);
      timer = setTimeout(() => {
        socket.send('?');
        timer = setTimeout(() => {
          markBroken();
          end();
        }, SOCKET_ANSWER);
      }, SOCKET_SILENCE);
      takeView(JSON.parse(data), false);
    };
  });
}

function markBroken() {
  feed.isBroken = true;
  const copy = liveCopy.read();
  if (!feed.receivedAt && !feed.refusal && Date.now() - copy.receivedAt < COPY_LASTS) Object.assign(feed, copy);
  feed.onChange([]);
}

/** @param {AbortSignal} signal */
async function follow(signal) {
  const load = async (/** @type {string} */ query, millis = 8000) => {
    const view = await request('GET', `/events${query}`, { signal, millis });
    if (!signal.aborted) takeView(view, !query);
  };
  while (!signal.aborted) {
    try {
      await load('');
      const hasSocket = !signal.aborted && (await listenOnSocket(signal).catch(() => false));
      while (!hasSocket && !signal.aborted) await load(`?after=${lastSeq()}`, LONG_POLL);
      await pause(300);
    } catch (error) {
      if (signal.aborted) return;
      const problem = asProblem(error);
      feed.refusal = problem.isFinal ? problem.code : '';
      markBroken();
      // Spread out, so that a restarted server does not meet every phone at once.
      await pause((problem.isFinal ? 10000 : 700) * (1 + Math.random()));
    }
  }
}

/**
 * Starts afresh. A hidden page lets go, so that the centre is told that nobody is looking (§5.10).
 * @param {CallView} [whole] A newer view than any that is on its way.
 */
export function resync(whole) {
  following.abort();
  following = new AbortController();
  if (whole) takeView(whole, true);
  if (!document.hidden) follow(following.signal);
}

export function startFeed() {
  // iOS restores a page with a dead socket, and fires only one of these.
  addEventListener('pageshow', (event) => event.persisted && resync());
  addEventListener('online', () => resync());
  addEventListener('offline', () => {
    markBroken();
    resync();
  });
  document.addEventListener('visibilitychange', () => resync());
  resync();
}
