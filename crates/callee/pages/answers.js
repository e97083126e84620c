// Which question a caller's message answers, and whether it was written long before it came.
import { inviteOf, isAutomatic, methodOf, text } from './calls.js';
import { withoutRuby } from './ruby.js';

/** @typedef {import('./calls.js').Call} Call @typedef {import('./calls.js').Fields} Fields */

/** A Date has whole seconds and comes from another server's clock, so a shorter delay says little. */
export const LATE_MILLIS = 10_000;
const ANSWER_FIELDS = ['message-id', 'question', 'answer'];

/**
 * The question and the answer that `X-Answers` names. It counts only in our own shape, and only if the Body says
 * the same, so that it can never hide what a caller wrote.
 * @param {Fields} fields @returns {{ question: string, answer: string } | undefined}
 */
export function answerIn(fields) {
  const given = fields['X-Answers'];
  const hasEach = ANSWER_FIELDS.every((name) => typeof given?.[name] === 'string' && given[name].trim());
  if (!hasEach || Object.keys(given).length !== ANSWER_FIELDS.length) return undefined;
  const [question, answer, body] = [given.question, given.answer, text(fields.Body)].map(withoutRuby);
  const quoted = `「${question}」への答え：${answer}`;
  // One more line may follow, which says when it was written.
  const isQuoted = body.startsWith(quoted) && /^(\n.*)?$/.test(body.slice(quoted.length));
  return body === answer || isQuoted ? { question, answer } : undefined;
}

/** When a MESSAGE says that it was written, or NaN. @param {Fields | undefined} fields */
export function writtenAt(fields) {
  return methodOf(fields) === 'MESSAGE' ? Date.parse(text(fields?.Date)) : NaN;
}

/**
 * The entries that are a transfer's replay (§5.13). Nothing marks them, so they are those that were written before
 * this centre answered, and came in one run from that moment on.
 * @param {Call} call
 */
export function replayedEntries(call) {
  /** @type {Set<number>} */
  const replayed = new Set();
  if (!inviteOf(call)['Referred-By']) return replayed;
  const messages = [...call.entries.entries()].filter(
    ([, { kind, fields }]) => kind === 'caller' && methodOf(fields) === 'MESSAGE' && !isAutomatic(fields),
  );
  // A record from before the time of the answer was kept has only its first message to go by.
  const answeredAt = call.answeredAt ?? messages.at(0)?.[1].at ?? 0;
  let runEnd = answeredAt;
  for (const [index, { at, fields }] of messages) {
    if (writtenAt(fields) > answeredAt || at - runEnd >= LATE_MILLIS) continue;
    replayed.add(index);
    runEnd = Math.max(runEnd, at);
  }
  return replayed;
}
