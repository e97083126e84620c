// What a call's record says about what, who and how it went, in the dispatcher's language.
import {
  hasSound,
  inviteOf,
  isMissed,
  list,
  needsTakeover,
  redirectOf,
  telephoneOf,
  text,
  vehicleRows,
} from './calls.js';
import { el, inJapan } from './dom.js';
import { beganAt } from './rows.js';
import { centreName, clock, hasWords, ownLanguage, words } from './seat.js';
import { callerOf, canBeCalledBack, takesText, telephoneRows } from './telephone.js';

/** @typedef {import('./calls.js').Call} Call */

/** @param {number} millis */
export function dateAndTime(millis) {
  return inJapan(millis).replace('T', ' ');
}

/** From the call's arrival until now or its end, as `4:05` or `1:04:05`. @param {Call} call */
export function elapsedOf(call) {
  const seconds = Math.max(0, Math.floor(((call.endedAt ?? clock.now()) - beganAt(call)) / 1000));
  const [hours, minutes] = [Math.floor(seconds / 3600), Math.floor(seconds / 60) % 60];
  const padded = (/** @type {number} */ number) => `${number}`.padStart(2, '0');
  return `${hours ? `${hours}:${padded(minutes)}` : minutes}:${padded(seconds % 60)}`;
}

/** A value that the standard does not list is shown as it came. @param {string} group @param {unknown} value */
export function named(group, value) {
  return hasWords(`${group}.${text(value)}`) ? words(`${group}.${text(value)}`) : text(value);
}

/** @param {Call} call */
export function serviceOf(call) {
  const { 'Request-Service': service, Rescuee: rescuee } = inviteOf(call);
  const telephone = telephoneOf(call);
  if (telephone && service !== 'callback') return named('sought', telephone.sought);
  return (
    (named('service', service) || words('service.unknown')) +
    (service === 'ambulance' && rescuee ? `（${named('rescuee', rescuee)}）` : '')
  );
}

/** @param {Call} call */
export function languageOf(call) {
  const code = text(inviteOf(call).Language).toLowerCase().slice(0, 2);
  return /^[a-z]{2}$/.test(code) ? code : 'ja';
}

/** @param {string} code */
export function languageName(code) {
  return new Intl.DisplayNames(ownLanguage(), { type: 'language' }).of(code) ?? code;
}

/** @param {Call} call */
export function marksOf(call) {
  const invite = inviteOf(call);
  return [
    ['1', 'true'].includes(text(invite['Call-Test'])) && words('mark.test'),
    telephoneOf(call) &&
      words(hasSound(call) ? 'mark.voice' : takesText(call) ? 'mark.text_telephone' : 'mark.data_only'),
    !canBeCalledBack(call) && words('mark.no_callback'),
    invite['Request-Service'] === 'callback' && !telephoneOf(call) && words('mark.callback'),
    invite['Referred-By'] && words('mark.transferred', centreName(text(invite['Referred-By']))),
    redirectOf(call) && words('mark.redirected', text(redirectOf(call)?.name)),
    invite['Secure-Call'] === false && words('mark.unencrypted'),
    languageOf(call) !== 'ja' && words('mark.language', languageName(languageOf(call))),
  ].filter((mark) => typeof mark === 'string' && mark);
}

/** @param {Call} call */
export function markBadges(call) {
  return marksOf(call).map((mark) => el('span', { class: 'mark' }, mark));
}

/** @param {Call} call */
export function stageOf(call) {
  if (call.stage === 'ringing') return words('stage.ringing');
  if (needsTakeover(call)) return words('stage.in_doubt', call.terminal ?? '');
  if (call.stage === 'talking') {
    return call.isYours
      ? words(call.isConfirmed ? 'stage.talking' : 'stage.connecting')
      : words('stage.elsewhere', call.terminal ?? '');
  }
  const { missed, cutoff } = call.ending;
  if (missed === 488 && hasSound(call)) return words('ending.no_voice');
  if (missed) return words(missed === 486 ? 'ending.busy' : missed === 488 ? 'ending.language' : 'ending.missed');
  const key = `ending.${isMissed(call) ? 'cancelled' : (cutoff ?? call.ending)}`;
  return words(hasWords(key) ? key : 'ending.cut');
}

/** @param {Call} call */
function personOf(call) {
  return inviteOf(call).Caller?.['personal-information'] ?? {};
}

/** A vehicle goes by its number plate, where that is known. @param {Call} call */
export function nameOf(call) {
  const plate = vehicleRows(call).find(([label, value]) => label === '登録ナンバー' && value !== '不明')?.[1];
  if (plate) return plate;
  const telephone = telephoneOf(call);
  return (telephone ? callerOf(telephone) : text(personOf(call).name)) || words('who.unknown');
}

/** @param {Call} call */
export function homeAddressOf(call) {
  return text(personOf(call).address);
}

/** The home's position as it was registered (§10.4), unchecked. @param {Call} call */
export function homeLocationOf(call) {
  return personOf(call).location;
}

/** On the day of the call. @param {Call} call */
function ageOf(call) {
  const [birthday, day] = [text(personOf(call).birthday), inJapan(call.entries[0].at).slice(0, 10)];
  if (!/^\d{4}-\d\d-\d\d$/.test(birthday) || birthday > day) return birthday;
  return `${words('who.years', parseInt(day) - parseInt(birthday) - Number(day.slice(4) < birthday.slice(4)))}（${birthday}）`;
}

/** @param {string} agent */
function deviceOf(agent) {
  if (/^(DoCoMo\/|KDDI-|UP\.Browser\/|SoftBank\/|Vodafone\/|J-PHONE\/|MOT-)/.test(agent))
    return words('device.feature');
  const system = /iPhone|iPad|Android/.exec(agent);
  return system ? `${words('device.smart')}（${system[0]}）` : agent && words('device.other');
}

/** @param {...unknown} parts */
function joined(...parts) {
  return parts.map(text).filter(Boolean).join('　');
}

/** @param {import('./calls.js').Fields | null | undefined} holder */
function numbersOf(holder) {
  return joined(
    ...['tel', 'fax'].map((kind) => text(holder?.[kind]) && `${words(`who.${kind}`)} ${text(holder?.[kind])}`),
    holder?.email,
  );
}

/** Labels with values. Every call has the same labels, so that they can be columns. @param {Call} call */
export function whoOf(call) {
  const { Caller: caller, 'User-Agent': agent } = inviteOf(call);
  const [person, home] = [personOf(call), caller?.['region-information']];
  const contacts = list(caller?.['emergency-contacts']).map((one) =>
    joined(one?.name, one?.kana, one?.relation, numbersOf(one)),
  );
  const registered = [
    [words('who.name'), joined(nameOf(call), person.kana)],
    [words('who.age'), joined(ageOf(call), named('who', person.sex))],
    [words('who.address'), homeAddressOf(call)],
    [words('who.reach'), joined(numbersOf(person), caller?.email)],
    [words('who.contact'), contacts.join('\n')],
    [words('who.centre'), joined(home?.name, numbersOf(home))],
    [words('who.device'), deviceOf(text(agent))],
  ];
  return [...registered.map(([label, value]) => [label, telephoneOf(call) ? '' : value]), ...telephoneRows(call)];
}
