// What a gateway says about a telephone call: who is calling, and whether they can be called back.
import { telephoneOf, text } from './calls.js';
import { hasWords, words } from './seat.js';

/** @typedef {import('./calls.js').Call} Call @typedef {import('./calls.js').Fields} Fields */

/** As it is dialled in Japan. @param {Fields} telephone */
function numberOf({ number }) {
  return text(number).replace(/^\+81/, '0');
}

/** @param {Fields} telephone */
function standingOf({ standing }) {
  return hasWords(`standing.${text(standing)}`) ? words(`standing.${text(standing)}`) : text(standing);
}

/** @param {Fields} telephone */
export function callerOf(telephone) {
  return numberOf(telephone) || standingOf(telephone);
}

/** @param {Call} call */
export function canBeCalledBack(call) {
  return telephoneOf(call)?.['can-call-back'] !== false;
}

/** @param {Call} call */
export function takesText(call) {
  return telephoneOf(call)?.['has-text'] !== false;
}

/** Labels with values, which are empty for any other call. @param {Call} call */
export function telephoneRows(call) {
  const telephone = telephoneOf(call);
  const facts = ['imsi', 'imei', 'cell', 'handed-over', 'carrier'].filter((name) => telephone?.[name]);
  return [
    [
      words('telephone.caller'),
      telephone ? [numberOf(telephone), standingOf(telephone)].filter(Boolean).join('　') : '',
    ],
    [
      words('telephone.callback'),
      telephone ? words(canBeCalledBack(call) ? 'telephone.possible' : 'telephone.impossible') : '',
    ],
    [
      words('telephone.line'),
      facts.map((name) => `${words(`telephone.${name}`)} ${text(telephone?.[name])}`).join('\n'),
    ],
  ];
}

/** Adds real-time text, in which a backspace takes a letter back. @param {string} earlier @param {string} typed */
export function withTyped(earlier, typed) {
  const letters = [...earlier];
  for (const letter of typed) {
    if (letter === '\b') letters.pop();
    else letters.push(letter);
  }
  return letters.join('');
}
