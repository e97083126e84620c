// This terminal: what the server has told it, its words, its clock and its requests for extras.
import { byId, el, field, fill, translatePage } from './dom.js';
import { shelf } from './shelf.js';

/**
 * @typedef {{ text: string, options?: string[] }} Wording
 * @typedef {{ kinds?: string[] } & Record<string, any>} Phrase Each other key is a language, with its Wording.
 * @type {{ centre: string, terminal: string, centres: { id: string, name: string }[],
 *   languages: Record<string, Record<string, string | undefined>>, hasAreas: boolean, hasVoice: boolean,
 *   tileCredit: string | null, phrasebook: { phrases: Phrase[], replies: Record<string, string>[] },
 *   embedder: string | null }}
 */
export const seat = JSON.parse(byId('data').textContent ?? '');

/** A terminal's own clock may be wrong, so times are the server's. */
export const clock = { ahead: 0, now: () => Date.now() + clock.ahead };

const language = shelf('localStorage', 'console language', 'ja');

export function ownLanguage() {
  return language.read() in seat.languages ? language.read() : 'ja';
}

/** @param {string} key */
export function hasWords(key) {
  return key in seat.languages.ja;
}

/** @param {string} key @param {...(string | number)} values For $1 and $2. */
export function words(key, ...values) {
  return (seat.languages[ownLanguage()][key] ?? key).replace(/\$(\d)/g, (_, number) => `${values[number - 1]}`);
}

/** @param {string} id */
export function centreName(id) {
  return seat.centres.find((centre) => centre.id === id)?.name ?? id;
}

/** @param {() => void} onChange */
export function offerLanguages(onChange) {
  const translate = () => {
    document.documentElement.lang = field('language').value = ownLanguage();
    translatePage(words, words);
  };
  fill(
    byId('language'),
    ...Object.entries(seat.languages).map(([code, all]) => el('option', { value: code, lang: code }, all.language)),
  );
  byId('language').onchange = () => {
    language.write(field('language').value);
    translate();
    onChange();
  };
  translate();
}

/** Rejects with the server's reason, and its status as the `cause`. @param {string} method @param {string} route @param {unknown} [body] */
export async function ask(method, route, body) {
  const headers = { 'content-type': 'application/json' };
  const response = await fetch(location.pathname + route, {
    method,
    headers,
    body: JSON.stringify(body),
    signal: AbortSignal.timeout(20000),
  });
  if (!response.ok) throw new Error(await response.text(), { cause: response.status });
  return response.json();
}
