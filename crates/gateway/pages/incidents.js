// What the gateway says about the incidents, and the operator's requests.

/**
 * @typedef {'fire' | 'police'} Branch
 * @typedef {'inviting' | 'talking' | 'cancelled' | 'closed'} Stage
 * @typedef {{ branch: Branch, organisation: string, medium: string | null, canBeCalled: boolean, isTold: boolean,
 *   isWithoutVoice: boolean, failures: number, data: 'waiting' | 'posting' | 'to_be_faxed' | 'sent', call: Stage,
 *   remark: string | null }} Report
 * @typedef {{ id: string, receivedAt: number, isOpen: boolean, operator: string | null, cause: string | null,
 *   rows: [string, string][], drawing: import('./drawing.js').Drawing, covering: Record<Branch, string | null>,
 *   municipality: string | null, hasNumber: boolean, vehicle: Stage, hasVehicleFailed: boolean, talksTo: Branch | 'vehicle' | null,
 *   private: Branch | null, reports: Report[] }} Incident
 */

const PATIENCE_MILLIS = 4000;

export const board = {
  isUp: false,
  /** @type {Incident[]} */
  incidents: [],
  /** @type {{ id: string, name: string, branch: Branch }[]} */
  organisations: [],
  /** Why the last request has failed. */
  refusal: '',
  onChange: () => {},
};

let [asked, answered] = [0, 0];

export async function refresh() {
  const number = ++asked;
  const news = await fetch(`${location.pathname}/incidents`, { signal: AbortSignal.timeout(PATIENCE_MILLIS) })
    .then((response) => (response.ok ? response.json() : null))
    .catch(() => null);
  if (number < answered) return;
  answered = number;
  Object.assign(board, news, { isUp: Boolean(news) });
  board.onChange();
}

/** @param {Incident} incident */
export function pathOf({ id }) {
  return `${location.pathname}/incidents/${id}`;
}

/** @param {Incident} incident @param {string} action @param {object} details */
export async function act(incident, action, details = {}) {
  const [headers, body] = [{ 'content-type': 'application/json' }, JSON.stringify({ action, ...details })];
  board.refusal = await fetch(pathOf(incident), {
    method: 'POST',
    headers,
    body,
    signal: AbortSignal.timeout(PATIENCE_MILLIS),
  })
    .then((response) => response.text())
    .catch(() => '操作が届いたか確認できません。表示を確かめて、必要ならもう一度押してください。');
  await refresh();
}
