// A call's record as lines that a person reads, on the screen, on paper or in a table.
import { LATE_MILLIS, answerIn, replayedEntries, writtenAt } from './answers.js';
import { contentOf, isAutomatic, isMissed, list, methodOf, requestKey, telephoneOf, text } from './calls.js';
import { dispatchMarksOf } from './dispatch-mark.js';
import { inJapan } from './dom.js';
import { dateAndTime, languageOf, stageOf } from './facts.js';
import { phraseOf, plain, translateAnswer, wordingOf } from './phrases.js';
import { distance, positionsOf, withError } from './positions.js';
import { withoutRuby } from './ruby.js';
import { centreName, hasWords, ownLanguage, seat, words } from './seat.js';
import { withTyped } from './telephone.js';

/**
 * A remark is about the call, and has no author. `original` is the text as it was sent, if `text` is a translation.
 * `question` is what a caller's line answers. A line that came late has `arrivedAt`, and its `at` is when it was written.
 * @typedef {{ key: string, at: number, side: 'caller' | 'ours' | 'other' | 'remark', author?: string, text: string,
 *   original?: string, options?: string[], photo?: string, progress?: string, hasFailed?: boolean, isProgress?: boolean,
 *   isTyped?: boolean, isMove?: boolean, question?: string, arrivedAt?: number, fields?: Fields }} Line
 * @typedef {import('./calls.js').Call} Call
 * @typedef {import('./calls.js').Fields} Fields
 * @typedef {{ language: string, questions: import('./seat.js').Phrase[], targets: string[],
 *   telephone?: Fields }} Context
 */

/** @param {string} status */
function explain(status) {
  return hasWords(`status.${parseInt(status)}`) ? `${words(`status.${parseInt(status)}`)}: ${status}` : status;
}

/** @param {Fields} fields @param {boolean} isFromCaller @param {Context} context */
function readChat(fields, isFromCaller, { language, questions }) {
  const body = withoutRuby(text(fields.Body));
  const phrase = isFromCaller ? undefined : phraseOf(body, language);
  if (phrase) questions.push(phrase);
  const own = phrase && wordingOf(phrase, ownLanguage());
  const translation = isFromCaller ? translateAnswer(body, language, questions) : own && plain(own.text);
  const isTranslated = Boolean(translation) && translation !== body.trim();
  const sent = list(fields.Options).map(text);
  const options = (isTranslated && own?.options.length === sent.length ? own.options : sent).map(plain);
  return isTranslated ? { text: translation ?? '', original: body, options } : { text: body, options };
}

/** Both are read through the named question's phrase. @param {{ question: string, answer: string }} given @param {Context} context */
function readAnswer({ question, answer }, { language }) {
  const phrase = phraseOf(question, language);
  const translation = translateAnswer(answer, language, phrase ? [phrase] : []);
  return {
    question: phrase ? plain(wordingOf(phrase, ownLanguage()).text) : question,
    ...(translation && translation !== answer.trim() ? { text: translation, original: answer } : { text: answer }),
  };
}

/** @param {Fields} fields @param {string | undefined} status @param {Context} context @returns {Omit<Line, 'key' | 'at'> | null} */
function readOurs(fields, status, context) {
  const hasFailed = parseInt(status ?? '') >= 300;
  const why = explain(status ?? '');
  const remark = (/** @type {string} */ said) =>
    /** @type {const} */ ({ side: 'remark', text: said, hasFailed, isProgress: true });
  switch (methodOf(fields)) {
    case 'MESSAGE': {
      const progress = hasFailed ? words('chat.failed', why) : words(status ? 'chat.delivered' : 'chat.sending');
      return {
        side: 'ours',
        author: centreName(seat.centre),
        ...readChat(fields, false, context),
        progress,
        hasFailed,
        fields,
      };
    }
    case 'REFER': {
      const id = text(fields['Refer-To']);
      const target =
        text(list(context.telephone?.['distant-centres']).find((one) => one?.id === id)?.name) || centreName(id);
      if (!hasFailed) context.targets.push(target);
      return remark(hasFailed ? words('transfer.failed', target, why) : words('transfer.asked', target));
    }
    case 'CALLBACK':
      if (hasFailed && status?.includes('the mail to the citizen'))
        return remark(words(parseInt(status) === 503 ? 'callback.mail_late' : 'callback.mail_failed'));
      if (hasFailed) return remark(words('callback.failed', why));
      return remark(words(!status ? 'callback.asked' : context.telephone ? 'callback.dialled' : 'callback.sent'));
    default:
      return status && !hasFailed ? null : remark(hasFailed ? words('hang_up.failed', why) : words('hang_up.sending'));
  }
}

/** @param {Fields} fields @param {Context} context @returns {Omit<Line, 'key' | 'at'> | null} */
function readTheirs(fields, context) {
  if (!['MESSAGE', 'NOTIFY'].includes(methodOf(fields))) return null;
  const body = text(fields.Body);
  // §8.6: only the Message-ID tells another centre's words from the citizen's.
  const centre = /^callee-([^-]+)-/.exec(text(fields['Message-ID']))?.[1];
  const speaker = /** @type {const} */ ({
    side: centre ? 'other' : 'caller',
    author: centre ? centreName(centre) : words('chat.caller'),
  });
  const content = contentOf(fields);
  // The Callee's other automatic request only asks whether this window knows the call.
  if (isAutomatic(fields))
    return content === 'plain' ? { side: 'other', author: words('chat.automatic'), text: body } : null;
  const photo = content === 'image' && /\/photos\/[0-9a-f]{32}\.jpg$/.exec(body)?.[0];
  if (photo) return { ...speaker, text: words('chat.photo'), photo };
  if (content === 'plain' && context.telephone && fields['X-Real-Time'] === true)
    return { ...speaker, text: body, isTyped: true };
  if (content === 'x-telephone') {
    const hasFailed = !(parseInt(body) < 300);
    const said = hasFailed
      ? words('callback.failed', explain(body))
      : words(parseInt(body) < 200 ? 'callback.ringing' : 'callback.answered');
    return { side: 'remark', text: said, hasFailed, isProgress: true };
  }
  const answer = !centre && answerIn(fields);
  if (content === 'plain')
    return { ...speaker, ...(answer ? readAnswer(answer, context) : readChat(fields, !centre, context)) };
  if (content === 'location' && Number.isFinite(parseFloat(text(fields.Body?.latitude)))) return null;
  if (content === 'presence' && ['online', 'offline'].includes(body))
    return { side: 'remark', text: words(`note.${body}`) };
  if (content !== 'refer')
    return { ...speaker, text: words('chat.unknown', `${text(fields['Content-Type'])} ${body}`) };
  // The report does not name its transfer, so each final one closes the oldest.
  const code = parseInt(body);
  const target = (code < 200 ? context.targets[0] : context.targets.shift()) ?? '';
  const said =
    code < 200
      ? words('transfer.ringing', target)
      : code < 300
        ? words('transfer.answered', target)
        : words('transfer.failed', target, explain(body));
  return { side: 'remark', text: said, hasFailed: !(code < 300), isProgress: true };
}

/** An agency's other tries for the same crash. The missed ones can be many, and are only counted. @param {Call} call @returns {Line[]} */
function otherTriesOf({ otherTries = [] }) {
  const missed = otherTries.filter(isMissed);
  const remark = (/** @type {Call} */ one, /** @type {string} */ said) =>
    /** @type {const} */ ({ key: `try ${one.id}`, at: one.entries[0].at, side: 'remark', text: said });
  const remarks = [
    ...missed.slice(0, 1).map((first) => remark(first, words('note.missed_tries', missed.length))),
    ...otherTries.filter((one) => !isMissed(one)).map((one) => remark(one, words('note.other_try', stageOf(one)))),
  ];
  return remarks.sort((a, b) => a.at - b.at);
}

/**
 * Puts each setting and clearing of the "dispatched" mark, and each change of position, among the lines by when it came.
 * @param {Line[]} lines @param {Call} call @param {Map<string, number>} arrivals By each line's key.
 */
function insertRemarks(lines, call, arrivals) {
  const insert = (/** @type {Omit<Line, 'side'>} */ remark) => {
    const later = lines.findIndex((line) => (arrivals.get(line.key) ?? line.at) > remark.at);
    lines.splice(later < 0 ? lines.length : later, 0, { ...remark, side: 'remark' });
  };
  for (const { at, terminal, isDispatched } of dispatchMarksOf(call)) {
    const said = words(isDispatched ? 'dispatch.noted' : 'dispatch.undone', terminal);
    insert({ key: `dispatch ${at} ${isDispatched}`, at, text: said });
  }
  positionsOf(call).changes.forEach(({ kind, fix, metres }, index) => {
    const said = words(`move.${kind}`, distance(metres), withError(fix));
    insert({ key: `move ${index}`, at: fix.at, text: said, isMove: true });
  });
}

/** @param {Call} call @param {import('./agent.js').Pending[]} pending */
export function linesOf(call, pending = []) {
  /** @type {Context} */
  const context = { language: languageOf(call), questions: [], targets: [], telephone: telephoneOf(call) };
  const outcomes = new Map(call.entries.map((entry) => [entry.of, entry.status]));
  const replayed = replayedEntries(call);
  /** @type {Line[]} */
  const lines = [
    ...otherTriesOf(call),
    { key: 'began', at: call.entries[0].at, side: 'remark', text: words('note.began') },
  ];
  const add = (
    /** @type {string} */ key,
    /** @type {number} */ at,
    /** @type {Omit<Line, 'key' | 'at'> | null} */ line,
  ) => {
    const last = lines[lines.length - 1];
    if (line?.isTyped && last.isTyped && last.author === line.author && !last.text.endsWith('\n'))
      last.text = withTyped(last.text, line.text);
    else if (line?.isTyped) lines.push({ key, at, ...line, text: withTyped('', line.text) });
    else if (line && !(line.side === 'remark' && line.text === lines.at(-1)?.text && key.startsWith('#')))
      lines.push({ key, at, ...line });
  };
  call.entries.forEach(({ kind, at, fields = {} }, index) => {
    if (kind === 'terminal') add(requestKey(fields), at, readOurs(fields, outcomes.get(index), context));
    if (kind !== 'caller') return;
    const line = readTheirs(fields, context);
    const saidAt = writtenAt(fields);
    const isLate = line?.side === 'caller' && at - saidAt >= LATE_MILLIS && !replayed.has(index);
    // Replayed chat keeps the time at which it was said (§5.13).
    if (isLate) add(`#${index}`, saidAt, { ...line, arrivedAt: at });
    else add(`#${index}`, Math.abs(at - saidAt) < 86400e3 ? saidAt : at, line);
  });
  if (call.endedAt) {
    const later = lines.findIndex((line) => line.side === 'remark' && line.at > (call.endedAt ?? 0));
    lines.splice(later < 0 ? lines.length : later, 0, {
      key: 'ended',
      at: call.endedAt,
      side: 'remark',
      text: stageOf(call),
    });
  }
  insertRemarks(lines, call, new Map(call.entries.map(({ at }, index) => [`#${index}`, at])));
  for (const { fields, at, refusal } of pending) add(requestKey(fields), at, readOurs(fields, refusal, context));
  return lines;
}

/** The time of day, or for a late line both its times. @param {Line} line */
export function timeOf({ at, arrivedAt }) {
  if (!arrivedAt) return inJapan(at).slice(11);
  const [written, arrived] = [dateAndTime(at), dateAndTime(arrivedAt)];
  const isSameDay = written.slice(0, 10) === arrived.slice(0, 10);
  return words('chat.late', isSameDay ? written.slice(11) : written, arrived.slice(11));
}

/** One line as plain text, without its time and author. @param {Line} line */
export function spelledOut({ question, text: said, original, options, progress, hasFailed }) {
  const parts = [
    question && words('chat.answers', question),
    said,
    original && `（${original}）`,
    options?.length && `［${options.join('／')}］`,
    hasFailed && progress,
  ];
  return parts.filter(Boolean).join(' ');
}
