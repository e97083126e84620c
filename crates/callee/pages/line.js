// The WebSocket to the Callee, kept up whatever happens. It is driven by the ticker, not by timers.
import { clock } from './seat.js';

/** The server shows life every 3 s, and gives a terminal 15 s to come back (§4.4.2). */
const SILENCE_MILLIS = 7000;
const OPENING_MILLIS = 4000;

export const line = {
  isUp: false,
  /** Rises with each connection. */
  generation: 0,
  startedAt: performance.now(),
  /** @type {(tag: string, content: any) => void} */
  onFrame: () => {},
  onChange: () => {},
};

/** @type {WebSocket | null} */
let socket = null;
let heardAt = 0;

export function dropLine() {
  if (socket) socket.onclose = socket.onmessage = null;
  socket?.close();
  socket = null;
  if (!line.isUp) return;
  line.isUp = false;
  line.onChange();
}

export function tendLine() {
  if (socket && performance.now() - heardAt > (line.isUp ? SILENCE_MILLIS : OPENING_MILLIS)) dropLine();
  if (socket) return;
  heardAt = performance.now();
  socket = new WebSocket(`${location.origin.replace('http', 'ws')}${location.pathname}/ws`, 'net119.console');
  socket.onclose = dropLine;
  socket.onmessage = ({ data }) => {
    heardAt = performance.now();
    const [tag, content] = JSON.parse(data);
    if (tag === 'alive') clock.ahead = content.now - Date.now();
    if (!line.isUp) Object.assign(line, { isUp: true, generation: line.generation + 1 });
    line.onFrame(tag, content);
    line.onChange();
  };
}

/** @param {'request' | 'response' | 'voice' | 'dispatched'} tag @param {object} fields */
export function transmit(tag, fields) {
  if (line.isUp) socket?.send(JSON.stringify([tag, fields]));
}
