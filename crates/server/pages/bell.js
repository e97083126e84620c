// A desk's sounds. A browser plays none before the first click, so the page must say when it is mute.

/** Hertz, one for each eighth of a second. */
const TUNES = { ring: [988, 784, 988, 784, 988, 784], message: [660, 880], fault: [330, 0, 330] };

const speaker = new AudioContext();

export function canSound() {
  return speaker.state === 'running';
}

/** Works only in answer to a click or a key. */
export function allowSound() {
  return speaker.resume();
}

/** @param {keyof typeof TUNES} tune */
export function play(tune) {
  if (!canSound()) return;
  const oscillator = new OscillatorNode(speaker, { type: 'square' });
  const start = speaker.currentTime;
  TUNES[tune].forEach((hertz, index) => oscillator.frequency.setValueAtTime(hertz, start + index / 8));
  oscillator.connect(new GainNode(speaker, { gain: tune === 'ring' ? 0.3 : 0.12 })).connect(speaker.destination);
  oscillator.start(start);
  oscillator.stop(start + TUNES[tune].length / 8);
}
