// How an incident's calls and reports stand, with what the operator can do about each.
import { el } from './dom.js';
import { act, board, pathOf } from './incidents.js';

/** @typedef {import('./incidents.js').Incident} Incident @typedef {import('./incidents.js').Report} Report */

export const NAMES = { vehicle: '車両', fire: '消防', police: '警察' };
const DATA = {
  waiting: '',
  posting: 'データを送信しています。届くまで繰り返します。',
  to_be_faxed: 'FAX が未送信です。',
  sent: '',
};

/** @param {Incident} incident @param {string} label @param {string} action @param {{ branch?: string }} details */
function button(incident, label, action, details = {}) {
  return el(
    'button',
    { 'data-key': `${action}${details.branch ?? ''}`, click: () => act(incident, action, details) },
    label,
  );
}

/** @param {Incident} incident */
export function stageOf({ isOpen, operator, reports }) {
  if (!operator) return '着信中';
  if (!isOpen) return reports.length ? '連絡済み' : '誤報（連絡なし）';
  return `${operator}が${reports.length ? '連絡中' : '確認中'}`;
}

/** @param {Incident} incident */
function vehicleLine({ hasNumber, vehicle, hasVehicleFailed, talksTo, private: withWhom }) {
  if (!hasNumber) return '車両の電話番号がありません。';
  if (withWhom) return `車両と${NAMES[withWhom]}をつないでいます。この通話は聞こえず、記録されません。`;
  if (vehicle === 'inviting') return '車両を呼び出しています…';
  if (vehicle === 'talking') return talksTo === 'vehicle' ? '車両と通話中です。' : '車両は保留中です。';
  return hasVehicleFailed ? '車両につながりませんでした。' : '車両とは通話していません。';
}

/** @param {Incident} incident @param {boolean} isOurs */
export function callPart(incident, isOurs) {
  const { talksTo, vehicle, operator } = incident;
  const canCall = incident.hasNumber && !incident.private && !['inviting', 'talking'].includes(vehicle);
  return [
    el('h2', {}, stageOf(incident)),
    operator && el('p', { role: 'status' }, vehicleLine(incident)),
    el(
      'div',
      { class: 'buttons' },
      !isOurs && button(incident, operator ? '担当を引き継ぐ' : 'この通報に応答する', 'pick_up'),
      isOurs && canCall && button(incident, '車両に電話する', 'call_vehicle'),
      isOurs && talksTo && button(incident, `${NAMES[talksTo]}との通話を終える`, 'hang_up'),
    ),
  ];
}

/** @param {Report} report */
function reportLine({ isTold, call, data, failures, isWithoutVoice }) {
  if (call === 'talking') return isWithoutVoice ? '応答あり（電話を受けられる端末がないため、データのみ）' : '通話中';
  if (isTold) return '連絡済み';
  if (data === 'waiting') return '消防の次に連絡します';
  return failures ? `つながりません（${failures} 回）。つながるまで繰り返します。` : '連絡しています…';
}

/** @param {Incident} incident @param {Report} report @param {boolean} isOurs */
export function reportPart(incident, report, isOurs) {
  const { branch, organisation, isTold, data, remark } = report;
  const name =
    board.organisations.find((one) => one.branch === branch && one.id === organisation)?.name ?? organisation;
  const canConnect = isTold && report.canBeCalled && incident.hasNumber && !incident.private;
  return el(
    'li',
    { id: `report-${branch}` },
    el('h3', {}, `${NAMES[branch]}　${name}`),
    el('p', { role: 'status', class: !isTold && report.failures > 0 && 'bad' }, reportLine(report)),
    DATA[data] && el('p', { class: 'bad' }, DATA[data]),
    incident.talksTo === branch && remark && el('p', { class: 'bad' }, `伝えること：${remark}`),
    el(
      'div',
      { class: 'buttons' },
      el('a', { href: `${pathOf(incident)}/sheet/${branch}`, target: '_blank' }, `${NAMES[branch]}あての連絡票`),
      isOurs && data === 'to_be_faxed' && button(incident, 'FAX を送った', 'sheet_sent', { branch }),
      isOurs && canConnect && button(incident, `${NAMES[branch]}と車両をつなぐ`, 'connect', { branch }),
      isOurs && (!isTold || data === 'posting') && button(incident, '別の方法で連絡した', 'told_otherwise', { branch }),
    ),
  );
}
