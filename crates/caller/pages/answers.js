// The buttons that answer a question. They stand under their own question, and stay until one of them is tapped.
import { say, sayPlainly } from './catalogue.js';
import { el, redraw } from './dom.js';
import { sendText } from './outbox.js';
import { rubySpan, withoutRuby } from './ruby.js';

const QUICK_ANSWERS = ['quick.1', 'quick.2', 'quick.3'];

/** A terminal need not send options, so a question is also known by its wording. @param {import('./feed.js').CallEvent} message */
export function isQuestion({ body = '', options = [] }) {
  return options.length > 0 || /[?？]|か[。.\s]*$|か。/.test(withoutRuby(body));
}

/**
 * A message without options gets yes, no and "I don't know".
 * @param {HTMLElement} group @param {import('./feed.js').CallEvent} message @param {boolean} isShown
 */
export function showAnswers(group, { seq, body = '', options = [] }, isShown) {
  const button = (/** @type {Node} */ label, /** @type {string} */ answer) =>
    el('button', { click: () => sendText(answer, { answers: seq, question: withoutRuby(body) }) }, label);
  group.hidden = !isShown;
  group.className = options.length ? 'answers asked' : 'answers';
  group.setAttribute('aria-label', sayPlainly('chat.answers'));
  redraw(group, isShown, () => {
    if (!isShown) return [];
    return options.length
      ? options.map((option) => button(rubySpan(option), withoutRuby(option)))
      : QUICK_ANSWERS.map((key) => button(say(key), sayPlainly(key)));
  });
}
