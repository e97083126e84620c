// The speaker and the microphone in a telephone call. The microphone is open only during one.

/**
 * @typedef {{ path: string, audio: AudioContext, node?: AudioWorkletNode, microphone?: MediaStream, socket?: WebSocket,
 *   triedAt: number, heardAt: number, isOpening: boolean }} Handset
 */

const BETWEEN_TRIES_MILLIS = 700;
const SILENCE_MILLIS = 3000;
/** A fifth of a second. More would only arrive late. */
const MOST_UNSENT_BYTES = 1600;

export const voice = { isReady: false, onChange: () => {} };

/** @type {Handset | undefined} */
let handset;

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

/** @param {Handset} own */
function mend(own) {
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
  own.socket = new WebSocket(location.origin.replace('http', 'ws') + own.path);
  own.socket.binaryType = 'arraybuffer';
  own.socket.onclose = own.socket.onopen = voice.onChange;
  own.socket.onmessage = ({ data }) => {
    own.heardAt = performance.now();
    own.node?.port.postMessage(data, [data]);
  };
}

/** Keeps the sound connected to the WebSocket at `path`, or to nothing. Call it at least once a second. @param {string | undefined} path */
export function tendHandset(path) {
  if (handset && handset.path !== path) {
    handset.socket?.close();
    handset.audio.close();
    release(handset.microphone);
    handset = undefined;
  }
  if (!path) return;
  const now = performance.now();
  handset ??= {
    path,
    audio: new AudioContext({ sampleRate: 8000 }),
    triedAt: -Infinity,
    heardAt: now,
    isOpening: false,
  };
  if (now - handset.triedAt > BETWEEN_TRIES_MILLIS) mend(handset);
}

export function soundStatus() {
  if (handset?.socket?.readyState !== WebSocket.OPEN || !handset.node) return 'down';
  if (handset.audio.state !== 'running') return 'blocked';
  if (!handset.microphone?.active) return 'no_microphone';
  return performance.now() - handset.heardAt > SILENCE_MILLIS ? 'silent' : 'up';
}

/** Finds out whether there is a microphone, and again when `button` is pressed. @param {HTMLElement} button */
export async function watchMicrophone(button) {
  const tryMicrophone = async () => release(await openMicrophone());
  button.hidden = false;
  button.onclick = tryMicrophone;
  navigator.mediaDevices?.addEventListener('devicechange', tryMicrophone);
  const permission = await navigator.permissions.query({ name: 'microphone' }).catch(() => undefined);
  permission?.addEventListener('change', tryMicrophone);
  // In a frame the browser's question waits for the button, since there may be several desks.
  if (parent === window || permission?.state === 'granted') tryMicrophone();
}
