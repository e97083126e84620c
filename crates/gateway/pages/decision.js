// The form in which the operator records the cause, and chooses who is told.
import { byId, el, field, fill, isComposing, redraw } from './dom.js';
import { act, board } from './incidents.js';

/** @typedef {import('./incidents.js').Incident} Incident */

/** No organisation's id has a hyphen. */
const LEFT_OUT = 'left-out';

/** @type {Incident | undefined} */
let shown;

/** @param {Incident} incident @param {import('./incidents.js').Branch} branch */
function choices({ reports, covering }, branch) {
  const told = reports.find((report) => report.branch === branch)?.organisation;
  const wanted = told ?? (reports.length ? LEFT_OUT : covering[branch]);
  const option = (/** @type {string} */ value, /** @type {string} */ name) =>
    el('option', { value, selected: value === wanted }, name);
  return [
    !wanted && option('', '管轄が分かりません。選んでください'),
    ...board.organisations
      .filter((one) => one.branch === branch)
      .map(({ id, name }) => option(id, id === covering[branch] ? `${name}（管轄）` : name)),
    branch === 'fire' && !told && option(LEFT_OUT, '連絡しない（救急・救助・消火が明らかに不要）'),
  ];
}

/** @param {Incident | undefined} incident Only one that this desk has picked up. */
export function showDecision(incident) {
  if (incident?.id !== shown?.id) field('cause').value = incident?.cause ?? '';
  shown = incident;
  byId('decision').hidden = !incident;
  if (!incident) return;
  fill(byId('decision-title'), incident.reports.length ? '連絡先を変える' : '確認の結果');
  byId('false-alarm').hidden = incident.reports.length > 0 || !incident.isOpen;
  const source = [
    incident.id,
    incident.covering,
    board.organisations,
    incident.reports.map((report) => report.organisation),
  ];
  for (const branch of /** @type {const} */ (['fire', 'police']))
    redraw(byId(branch), source, () => choices(incident, branch));
}

// Enter in the text field must not call the rescue services for what may be a false alarm.
byId('cause').onkeydown = (event) =>
  event.key === 'Enter' && !isComposing(event) ? event.preventDefault() : undefined;
byId('decision').onsubmit = (event) => {
  event.preventDefault();
  const [cause, fire, police] = ['cause', 'fire', 'police'].map((id) => field(id).value);
  if (shown) act(shown, 'pass_on', { cause, fire: fire === LEFT_OUT ? null : fire, police });
};
byId('false-alarm').onclick = () => {
  const isMeant = field('cause').reportValidity() && confirm('消防にも警察にも連絡せずに終了します。よろしいですか。');
  if (shown && isMeant) act(shown, 'false_alarm', { cause: field('cause').value });
};
