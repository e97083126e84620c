// The phrases beside the chat. Those for the kind of call are shown and have the function keys.
import { inviteOf, telephoneOf } from './calls.js';
import { byId, el, redraw } from './dom.js';
import { languageOf } from './facts.js';
import { KINDS, edition, keyOf, phrasesFor, plain, wordingOf } from './phrases.js';
import { ownLanguage, words } from './seat.js';

/** @typedef {import('./calls.js').Call} Call @typedef {import('./seat.js').Phrase} Phrase */

/** The kind that the dispatcher has picked in place of a call's own, by the call's id. @type {Map<string, string>} */
const picked = new Map();

/** A telephone's 119 may be either kind, unless the network says that it is for an ambulance. @param {Call} call */
function kindOf(call) {
  const telephone = telephoneOf(call);
  const asked = telephone ? telephone.sought === 'ambulance' && 'ambulance' : inviteOf(call)['Request-Service'];
  return picked.get(call.id) ?? (KINDS.includes(asked) ? asked : 'all');
}

/** In the order of their keys. @param {Call} call */
export function phrasesOf(call) {
  return phrasesFor(kindOf(call), edition.phrases);
}

/** @param {Call} call @param {(index: number) => void} send */
function phraseButtons(call, send) {
  return phrasesOf(call).map((phrase, index) => {
    const { text, options } = wordingOf(phrase, ownLanguage());
    const attributes = {
      title: options.map(plain).join('／'),
      'aria-keyshortcuts': keyOf(index) || false,
      // A double click asks once.
      click: (/** @type {Event} */ event) => /** @type {MouseEvent} */ (event).detail < 2 && send(index),
    };
    const key = keyOf(index) && el('kbd', {}, keyOf(index).replace('Shift+', '⇧'));
    const lacksLanguage = !phrase[languageOf(call)];
    return el(
      'button',
      attributes,
      key,
      el('span', {}, plain(text), lacksLanguage && `（${words('chat.untranslated')}）`),
    );
  });
}

/** @param {Call} call @param {(index: number) => void} send */
export function showPhrases(call, send) {
  const kind = kindOf(call);
  const kindButton = (/** @type {string} */ one) => {
    const click = () => {
      picked.set(call.id, one);
      showPhrases(call, send);
      byId('phrases').scrollTop = 0;
    };
    return el('button', { 'data-key': `kind-${one}`, 'aria-pressed': `${one === kind}`, click }, words(`kind.${one}`));
  };
  byId('kinds').hidden = !edition.phrases.some((phrase) => phrase.kinds?.length);
  redraw(byId('kinds'), [call.id, kind], () => [...KINDS, 'all'].map(kindButton));
  redraw(byId('phrases'), [edition.revision, languageOf(call), kind], () => phraseButtons(call, send));
}
