// The centre's calls, as the Callee reports them. Every screen is drawn from these records alone.

/**
 * Another provider may put anything in a field, so each is read through `text`, `list` or a check.
 * @typedef {Record<string, any>} Fields
 * @typedef {{ at: number, kind: 'caller' | 'terminal' | 'outcome', fields?: Fields, of?: number, status?: string }} Entry
 * @typedef {{ at: number, terminal: string, isDispatched: boolean }} DispatchMark
 * @typedef {{ id: string, callId: string, stage: 'ringing' | 'talking' | 'over', endedAt: number | null, ending: any,
 *   terminal: string | null, isConfirmed: boolean, isInDoubt: boolean, isYours?: boolean,
 *   answeredAt: number | null, dispatchMarks: DispatchMark[], first: number, entries: Entry[],
 *   otherTries?: Call[] }} Call
 */

/** By id, which sorts by age. @type {Map<string, Call>} */
export const calls = new Map();

/** @param {unknown} value */
export function text(value) {
  return typeof value === 'string' ? value : value === null || value === undefined ? '' : JSON.stringify(value);
}

/** @param {unknown} value @returns {any[]} */
export function list(value) {
  return Array.isArray(value) ? value : [];
}

/** @param {Fields | undefined} fields */
export function methodOf(fields) {
  return text(fields?.CSeq).trim().split(/\s+/)[1];
}

/** Tells a terminal's request from every other in its call. @param {Fields | undefined} fields */
export function requestKey(fields) {
  return [fields?.CSeq, fields?.Date, fields?.['Message-ID']].map(text).join(' ');
}

/** The last part of the Content-Type: `plain`, `image`, `presence`, `location` or `refer`. @param {Fields | undefined} fields */
export function contentOf(fields) {
  return text(fields?.['Content-Type']).split(';')[0].trim().toLowerCase().split(/[./]/).pop();
}

/** @param {Call} call */
export function inviteOf(call) {
  return call.entries[0].fields ?? {};
}

// Another provider may use the name of an extra field for something else, so each counts only in our own shape.

/** For a call from a gateway. @param {Call} call @returns {Fields | undefined} */
export function telephoneOf(call) {
  const details = inviteOf(call)['X-Telephone'];
  return typeof details?.standing === 'string' ? details : undefined;
}

/** For a call that has come to its default centre in place of another. @param {Call} call @returns {Fields | undefined} */
export function redirectOf(call) {
  const details = inviteOf(call)['X-Redirect'];
  return typeof details?.cause === 'string' && typeof details.name === 'string' ? details : undefined;
}

/** Whether a server wrote the request, and no person. @param {Fields | undefined} fields */
export function isAutomatic(fields) {
  return fields?.['X-Automatic'] === true;
}

/** For a call that an agency passes on from a vehicle. @param {Call} call @returns {Fields | undefined} */
export function vehicleOf(call) {
  const details = inviteOf(call)['X-Vehicle'];
  return Array.isArray(details?.rows) ? details : undefined;
}

/** The agency's items, as labels with values. @param {Call} call */
export function vehicleRows(call) {
  return list(vehicleOf(call)?.rows).map((row) => [text(row?.[0]), text(row?.[1])]);
}

/** @param {Call} call */
export function hasSound(call) {
  return Boolean(telephoneOf(call)) && text(inviteOf(call)['X-Voice']).includes('://');
}

/** @param {Call} call */
export function isMissed(call) {
  return call.stage === 'over' && (!call.terminal || call.ending?.cutoff === 'cancelled');
}

/** Whether this window is in the chat. @param {Call | undefined} call */
export function isOurs(call) {
  return call?.stage === 'talking' && Boolean(call.isYours);
}

/** Whether the desk that has the call has stopped confirming its chat, so that this one can take it. @param {Call} call */
export function needsTakeover(call) {
  return call.stage === 'talking' && call.isInDoubt && !call.isYours;
}

/** Whether this window can answer the call. @param {Call} call */
export function rings(call) {
  return call.stage === 'ringing' || needsTakeover(call);
}

/** The entry that says that the latest callback has failed, or -1. @param {Call} call */
export function failedCallbackOf(call) {
  const asked = call.entries.findLastIndex(
    ({ kind, fields }) => kind === 'terminal' && methodOf(fields) === 'CALLBACK',
  );
  const outcome = call.entries.findLastIndex((entry) => entry.of === asked);
  return parseInt(call.entries[outcome]?.status ?? '') >= 300 ? outcome : -1;
}

/** The entry with the caller's latest words that came after the call had ended, or -1. @param {Call} call */
export function lateWordsOf(call) {
  return call.entries.findLastIndex(
    ({ fields }) => isAutomatic(fields) && text(fields?.['Message-ID']).includes('-autolate'),
  );
}

/** Oldest first. */
export function ringingCalls() {
  return [...calls.values()].filter(rings).sort((a, b) => a.id.localeCompare(b.id));
}

/** Says whether the update fits what is known. @param {Call} update */
export function takeUpdate(update) {
  const earlier = calls.get(update.id)?.entries ?? [];
  if (update.first > earlier.length) return false;
  calls.set(update.id, { ...update, first: 0, entries: [...earlier.slice(0, update.first), ...update.entries] });
  return true;
}
