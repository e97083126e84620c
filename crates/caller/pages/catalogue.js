// What the server has told the page, and the citizen's language.
import { byId, el, field, fill, translatePage } from './dom.js';
import { rubySpan, withRuby, withoutRuby } from './ruby.js';
import { shelf } from './shelf.js';

/**
 * @typedef {{ provider: string, latitude: number, longitude: number, accuracy?: number, name?: string, memo?: string }} Place
 * @typedef {Record<string, string | undefined>} Texts
 * @type {{ path: string, user: string, language: string, languages: string[][], texts: Texts, japanese: Texts,
 *   places: Place[], name: string, homeAddress: string, homeCentre: { name: string, tel: string, fax: string } | null,
 *   callback: string | null, isMailed: boolean, isTester: boolean, isAbroad: boolean, embedder: string | null,
 *   map: { tiles: string, credit: string } }}
 */
export const given = JSON.parse(byId('data').textContent || '');

const chosenLanguage = shelf('localStorage', `language ${given.user}`, given.language);
let shownTexts = given.texts;

/** @param {string} key */
export function hasText(key) {
  return key in shownTexts;
}

/** A text has one blank at most, such as `$centre`, and `value` fills it. @param {string} key */
function markedText(key, value = '', texts = shownTexts) {
  return withRuby(texts[key] || key).replace(/\$[a-z]+/, () => value);
}

/** With ruby. @param {string} key */
export function say(key, value = '') {
  return rubySpan(markedText(key, value));
}

/** For a passer-by, who reads Japanese whatever the citizen reads. @param {string} key */
export function sayInJapanese(key, value = '') {
  return withoutRuby(markedText(key, value, given.japanese));
}

/** For an attribute, which cannot hold ruby. @param {string} key */
export function sayPlainly(key) {
  return withoutRuby(markedText(key));
}

/** @param {() => void} onChange */
export function offerLanguages(onChange) {
  const select = field('language');
  const adopt = async (/** @type {string} */ language) => {
    try {
      const texts = language === given.language ? given.texts : await (await fetch(`/languages/${language}`)).json();
      if (select.value !== language || !texts.language) return;
      shownTexts = texts;
      document.documentElement.lang = language;
      chosenLanguage.write(language);
      translatePage(say, sayPlainly);
      onChange();
    } catch {
      select.value = document.documentElement.lang;
    }
  };
  fill(select, ...given.languages.map(([code, name]) => el('option', { value: code, lang: code }, name)));
  select.value = chosenLanguage.read();
  if (!select.value) select.value = given.language;
  select.hidden = false;
  select.onchange = () => adopt(select.value);
  translatePage(say, sayPlainly);
  if (select.value !== given.language) adopt(select.value);
}
