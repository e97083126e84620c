// G.711 µ-law at 8 kHz, between the sound card and the socket. It runs on the browser's audio thread.

const PACKET = 160;
/** How long new sound waits before it is played, in samples. It grows on a line that makes it run dry. */
const [LEAST_CUSHION, MOST_CUSHION] = [160, 960];
/** A longer gap is the caller's silence, and says nothing about the line. */
const LONGEST_HICCUP = 1600;
const BIAS = 132;

const { AudioWorkletProcessor, registerProcessor } = /** @type {any} */ (globalThis);

/** @param {number} byte */
function decode(byte) {
  const size = ((((~byte & 15) << 3) + BIAS) << ((~byte >> 4) & 7)) - BIAS;
  return (byte & 128 ? size : -size) / 32768;
}

/** @param {number} sample From -1 to 1. */
function encode(sample) {
  const size = Math.min(Math.round(Math.abs(sample) * 32768) + BIAS, 32767);
  const exponent = 24 - Math.clz32(size);
  return ~((sample < 0 ? 128 : 0) | (exponent << 4) | ((size >> (exponent + 3)) & 15)) & 255;
}

class Telephone extends AudioWorkletProcessor {
  /** @type {number[]} */
  heard = [];
  /** @type {number[]} */
  spoken = [];
  cushion = LEAST_CUSHION;
  toWait = 0;
  dryFor = Infinity;

  constructor() {
    super();
    this.port.onmessage = (/** @type {MessageEvent<ArrayBuffer>} */ { data }) => this.hear(new Uint8Array(data));
  }

  /** @param {Uint8Array} bytes */
  hear(bytes) {
    if (this.dryFor > 0) {
      if (this.dryFor < LONGEST_HICCUP) this.cushion = Math.min(this.cushion + PACKET / 2, MOST_CUSHION);
      [this.toWait, this.dryFor] = [this.cushion, 0];
    }
    this.heard.push(...Array.from(bytes, decode));
    // A burst must leave no lasting delay.
    if (this.heard.length > this.cushion + 6 * PACKET) this.heard.splice(0, this.heard.length - this.cushion - PACKET);
  }

  /** @param {Float32Array[][]} inputs @param {Float32Array[][]} outputs */
  process([[microphone]], [[speaker]]) {
    if (this.toWait > 0) {
      this.toWait -= speaker.length;
    } else {
      this.dryFor += Math.max(0, speaker.length - this.heard.length);
      speaker.set(this.heard.splice(0, speaker.length));
    }
    this.spoken.push(...Array.from(microphone ?? new Float32Array(speaker.length), encode));
    while (this.spoken.length >= PACKET) this.port.postMessage(Uint8Array.from(this.spoken.splice(0, PACKET)));
    return true;
  }
}

registerProcessor('telephone', Telephone);
