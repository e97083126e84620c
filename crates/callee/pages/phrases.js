// The centre's phrases, and reading another language through them.
import { withRuby, withoutRuby } from './ruby.js';
import { ask, ownLanguage, seat } from './seat.js';

/** @typedef {import('./seat.js').Phrase} Phrase */

/** F1 answers, and F11 and F12 belong to the browser. */
const KEYS = ['F2', 'F3', 'F4', 'F5', 'F6', 'F7', 'F8', 'F9', 'F10'];

/** The kinds of call that a phrase can be for. */
export const KINDS = ['ambulance', 'fire'];

export const edition = { revision: 0, phrases: seat.phrasebook.phrases };

/** If they cannot be read, those that are there go on serving. */
export async function loadPhrases() {
  Object.assign(edition, await ask('GET', '/phrases').catch(() => ({})));
}

/** A phrase without kinds is for every call. @param {string} kind One of KINDS, or `all`. @param {Phrase[]} phrases */
export function phrasesFor(kind, phrases) {
  return phrases.filter(({ kinds = [] }) => kind === 'all' || !kinds.length || kinds.includes(kind));
}

/** @param {number} index */
export function keyOf(index) {
  return index < KEYS.length ? KEYS[index] : index < 2 * KEYS.length ? `Shift+${KEYS[index - KEYS.length]}` : '';
}

/** The index of the phrase on this key, or -1. @param {KeyboardEvent} event */
export function indexOnKey({ key, shiftKey }) {
  return KEYS.includes(key) ? KEYS.indexOf(key) + (shiftKey ? KEYS.length : 0) : -1;
}

/** @param {string} typed */
export function splitOptions(typed) {
  return typed
    .split(/[、\n]|\s\/\s|／/)
    .map((option) => option.trim())
    .filter(Boolean);
}

/** @param {string} typed */
export function plain(typed) {
  return withoutRuby(withRuby(typed)).trim();
}

/** @param {Phrase} phrase @param {string} language @returns {{ text: string, options: string[] }} */
export function wordingOf(phrase, language) {
  const { text = '', options = [] } = phrase[language] ?? phrase.ja ?? {};
  return { text, options };
}

/** The phrase that `body` is a wording of. @param {string} body @param {string} language */
export function phraseOf(body, language) {
  return [...edition.phrases, ...seat.phrasebook.phrases].find(
    (phrase) => plain(wordingOf(phrase, language).text) === plain(body),
  );
}

/**
 * A tapped answer or quick reply in the dispatcher's language, if it is one.
 * @param {string} body @param {string} language @param {Phrase[]} questions Those asked so far, oldest first.
 */
export function translateAnswer(body, language, questions) {
  for (const phrase of [...questions].reverse()) {
    const index = wordingOf(phrase, language).options.findIndex((option) => plain(option) === plain(body));
    if (index >= 0) return plain(wordingOf(phrase, ownLanguage()).options[index] ?? '');
  }
  return seat.phrasebook.replies.find((reply) => Object.values(reply).includes(body.trim()))?.[ownLanguage()];
}
