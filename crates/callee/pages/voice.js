// Which telephone call has this console's sound, and whether the Callee may ring it with one.
import { calls, hasSound, isOurs } from './calls.js';
import { byId, redraw } from './dom.js';
import { tendHandset, voice } from './handset.js';
import { line, transmit } from './line.js';
import { seat, words } from './seat.js';

/** What the Callee was last told, and on which connection. */
let told = '';
let heardId = '';

/** The sound follows the chosen call, and stays while the dispatcher looks at one that has none. @param {import('./calls.js').Call | undefined} chosen */
export function tendVoice(chosen) {
  if (!seat.hasVoice) return;
  if (line.isUp && told !== `${line.generation} ${voice.isReady}`) {
    told = `${line.generation} ${voice.isReady}`;
    transmit('voice', { ready: voice.isReady });
  }
  byId('microphone').className = voice.isReady ? '' : 'danger';
  redraw(byId('microphone'), voice.isReady, () => [words(voice.isReady ? 'voice.ready' : 'voice.not_ready')]);
  const call = [chosen, calls.get(heardId), ...calls.values()].find((one) => one && isOurs(one) && hasSound(one));
  heardId = call?.id ?? '';
  tendHandset(call && `${location.pathname}/voice/${encodeURIComponent(call.callId)}`);
}
