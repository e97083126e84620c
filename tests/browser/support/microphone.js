// What Chromium's fake microphone hears: a tone that comes and goes, since a steady one is filtered as noise.
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

export const FAKE_MICROPHONE_HERTZ = 600;
const RATE = 48000;

export function fakeMicrophoneFlags() {
  const wave = (_, at) => (at < RATE * 0.4 ? 12000 * Math.sin((2 * Math.PI * FAKE_MICROPHONE_HERTZ * at) / RATE) : 0);
  const samples = Buffer.from(Int16Array.from({ length: RATE }, wave).buffer);
  const numbers = (...all) => Buffer.from(Uint32Array.from(all).buffer);
  const format = numbers(16, 0x10001, RATE, RATE * 2, 0x100002);
  const parts = ['RIFF', numbers(36 + samples.length), 'WAVEfmt ', format, 'data', numbers(samples.length), samples];
  const folder = mkdtempSync(join(tmpdir(), 'net119-'));
  process.once('exit', () => rmSync(folder, { recursive: true }));
  writeFileSync(join(folder, 'tone.wav'), Buffer.concat(parts.map((part) => Buffer.from(part))));
  return ['--use-fake-device-for-media-stream', `--use-file-for-fake-audio-capture=${join(folder, 'tone.wav')}`];
}
