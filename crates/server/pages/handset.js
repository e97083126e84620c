// The speaker and the microphone in a telephone call. The microphone is open only during one.
import { calls, hasSound, isOurs } from './calls.js';
import { byId, redraw } from './dom.js';
import { line, transmit } from './line.js';
import { seat, words } from './seat.js';

/**
 * @typedef {import('./calls.js').Call} Call
 * @typedef {{ id: string, audio: AudioContext, node?: AudioWorkletNode, microphone?: MediaStream, socket?: WebSocket,
 *   triedAt: number, heardAt: number, isOpening: boolean }} Handset
 */

const BETWEEN_TRIES_MILLIS = 700;
const SILENCE_MILLIS = 3000;
/** A fifth of a second. More would only arrive late. */
const MOST_UNSENT_BYTES = 1600;

export const voice = { isReady: false, onChange: () => {} };

/** @type {Handset | undefined} */
let handset;
/** What the Callee was last told, and on which connection. */
let told = '';

async function openMicrophone() {
  const stream = await navigator.mediaDevices?.getUserMedia({ audio: true }).catch(() => undefined);
  voice.isReady = Boolean(stream);
  voice.onChange();
  return stream;
}

/** @param {MediaStream | undefined} stream */
function release(stream) {
  for (const track of stream?.getTracks() ?? []) track.stop();
}

/** Opens whichever of the two is missing, so that a failed microphone leaves the caller audible. @param {Handset} own */
async function openDevices(own) {
  if (!own.node) {
    await own.audio.audioWorklet.addModule('/assets/voice-worklet.js');
    if (own !== handset) return;
    own.node = new AudioWorkletNode(own.audio, 'telephone', {
      channelCount: 1,
      channelCountMode: 'explicit',
      outputChannelCount: [1],
    });
    own.node.connect(own.audio.destination);
    own.node.port.onmessage = ({ data }) => {
      if (own.socket?.readyState === WebSocket.OPEN && own.socket.bufferedAmount < MOST_UNSENT_BYTES)
        own.socket.send(data);
    };
  }
  if (own.microphone?.active) return;
  own.microphone = await openMicrophone();
  if (own !== handset) release(own.microphone);
  else if (own.microphone) own.audio.createMediaStreamSource(own.microphone).connect(own.node);
}

/** @param {Handset} own @param {Call} call */
function mend(own, call) {
  own.triedAt = performance.now();
  if (own.audio.state === 'suspended') own.audio.resume().catch(() => {});
  if (!own.isOpening) {
    own.isOpening = true;
    // The status line says what is missing, and it is tried again.
    openDevices(own)
      .catch(() => {})
      .then(() => (own.isOpening = false));
  }
  if (own.socket && own.socket.readyState !== WebSocket.CLOSED) return;
  own.socket = new WebSocket(
    `${location.origin.replace('http', 'ws')}${location.pathname}/voice/${encodeURIComponent(call.callId)}`,
  );
  own.socket.binaryType = 'arraybuffer';
  own.socket.onclose = own.socket.onopen = voice.onChange;
  own.socket.onmessage = ({ data }) => {
    own.heardAt = performance.now();
    own.node?.port.postMessage(data, [data]);
  };
}

/** The sound follows the chosen call, and stays while the dispatcher looks at one that has none. @param {Call | undefined} chosen */
export function tendVoice(chosen) {
  if (!seat.hasVoice) return;
  if (line.isUp && told !== `${line.generation} ${voice.isReady}`) {
    told = `${line.generation} ${voice.isReady}`;
    transmit('voice', { ready: voice.isReady });
  }
  byId('microphone').className = voice.isReady ? '' : 'danger';
  redraw(byId('microphone'), voice.isReady, () => [words(voice.isReady ? 'voice.ready' : 'voice.not_ready')]);
  const call = [chosen, calls.get(handset?.id ?? ''), ...calls.values()].find(
    (one) => one && isOurs(one) && hasSound(one),
  );
  if (handset && handset.id !== call?.id) {
    handset.socket?.close();
    handset.audio.close();
    release(handset.microphone);
    handset = undefined;
  }
  if (!call) return;
  handset ??= {
    id: call.id,
    audio: new AudioContext({ sampleRate: 8000 }),
    triedAt: -Infinity,
    heardAt: performance.now(),
    isOpening: false,
  };
  if (performance.now() - handset.triedAt > BETWEEN_TRIES_MILLIS) mend(handset, call);
}

/** The key of the words for a call of ours. @param {Call} call */
export function soundStatusOf(call) {
  if (handset?.id !== call.id || handset.socket?.readyState !== WebSocket.OPEN || !handset.node) return 'voice.down';
  if (handset.audio.state !== 'running') return 'voice.blocked';
  if (!handset.microphone?.active) return 'voice.no_microphone';
  return performance.now() - handset.heardAt > SILENCE_MILLIS ? 'voice.silent' : 'voice.up';
}

export async function startVoice() {
  if (!seat.hasVoice) return;
  const tryMicrophone = async () => release(await openMicrophone());
  byId('microphone').hidden = false;
  byId('microphone').onclick = tryMicrophone;
  navigator.mediaDevices?.addEventListener('devicechange', tryMicrophone);
  const permission = await navigator.permissions.query({ name: 'microphone' }).catch(() => undefined);
  permission?.addEventListener('change', tryMicrophone);
  // In a frame the browser's question waits for the button, since there may be several consoles.
  if (parent === window || permission?.state === 'granted') tryMicrophone();
}
