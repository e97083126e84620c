// Editing the centre's phrases. A ringing call may interrupt it, so unsaved changes stay until they are saved.
import { byId, el, fill } from './dom.js';
import { languageName } from './facts.js';
import { KINDS, edition, keyOf, loadPhrases, phrasesFor, splitOptions } from './phrases.js';
import { ask, seat, words } from './seat.js';

/** @typedef {import('./seat.js').Phrase} Phrase */

const LANGUAGES = Object.keys(seat.phrasebook.phrases[0])
  .filter((key) => key !== 'kinds')
  .sort((a, b) => Number(b === 'ja') - Number(a === 'ja'));

const draft = { revision: 0, phrases: /** @type {Phrase[]} */ ([]), isChanged: false };

/** @param {Phrase} phrase @param {string} language */
function wordingInputs(phrase, language) {
  const { text = '', options = [] } = phrase[language] ?? {};
  const input = (/** @type {string} */ key, /** @type {string} */ value) => {
    const label = words(key, languageName(language));
    return el('input', { 'aria-label': label, placeholder: label, lang: language, value, input: changed });
  };
  const inputs = [input('editor.text', text), input('editor.options', options.join(language === 'ja' ? '、' : ' / '))];
  function changed() {
    const [typed, answers] = inputs.map((one) => one.value.trim());
    phrase[language] = typed || answers ? { text: typed, options: splitOptions(answers) } : undefined;
    draft.isChanged = true;
    fill(byId('saved'));
  }
  return inputs;
}

/** @param {(phrases: Phrase[]) => unknown} change @param {number} focusRow */
function rearrange(change, focusRow) {
  change(draft.phrases);
  draft.isChanged = true;
  fill(byId('saved'));
  drawRows();
  byId('edited').children[Math.min(focusRow, draft.phrases.length - 1)]?.querySelector('input')?.focus();
}

/** The phrase's key in each kind of call that offers it. @param {Phrase} phrase */
function keysOf(phrase) {
  return KINDS.map((kind) => {
    const index = phrasesFor(kind, draft.phrases).indexOf(phrase);
    return index >= 0 && keyOf(index) && el('small', {}, `${words(`kind.${kind}`)} ${keyOf(index)}`);
  });
}

/** @param {Phrase} phrase @param {number} row */
function kindChoice(phrase, row) {
  const current = phrase.kinds?.length === 1 ? phrase.kinds[0] : 'all';
  const options = ['all', ...KINDS].map((kind) =>
    el('option', { value: kind, selected: kind === current }, words(`kind.${kind}`)),
  );
  const select = el('select', { 'aria-label': words('editor.kind') }, ...options);
  select.onchange = () => {
    rearrange(() => (phrase.kinds = select.value === 'all' ? [] : [select.value]), row);
    byId('edited').children[row].querySelector('select')?.focus();
  };
  return select;
}

function drawRows() {
  const rows = draft.phrases.map((phrase, index) =>
    el(
      'li',
      {},
      el('b', {}, `${index + 1}.`, ...keysOf(phrase)),
      kindChoice(phrase, index),
      el('div', {}, ...LANGUAGES.flatMap((language) => wordingInputs(phrase, language))),
      el(
        'button',
        {
          disabled: !index,
          click: () => rearrange((all) => all.splice(index - 1, 0, ...all.splice(index, 1)), index - 1),
        },
        words('editor.up'),
      ),
      el('button', { click: () => rearrange((all) => all.splice(index, 1), index) }, words('editor.remove')),
    ),
  );
  fill(byId('edited'), ...rows);
}

export async function openEditor() {
  await loadPhrases();
  if (!draft.isChanged) Object.assign(draft, structuredClone(edition));
  drawRows();
}

async function save() {
  const isUneven = (/** @type {Phrase} */ phrase) =>
    !phrase.ja?.text ||
    Object.entries(phrase).some(
      ([key, wording]) =>
        key !== 'kinds' && wording && (wording.options ?? []).length !== (phrase.ja?.options ?? []).length,
    );
  const uneven = draft.phrases.findIndex(isUneven);
  if (uneven >= 0) return words('editor.mismatch', uneven + 1);
  try {
    Object.assign(edition, await ask('PUT', '/phrases', { revision: draft.revision, phrases: draft.phrases }));
    Object.assign(draft, { revision: edition.revision, isChanged: false });
    return words('editor.saved');
  } catch (error) {
    if (!(error instanceof Error) || error.cause !== 409) return words('editor.failed', `${error}`);
    await loadPhrases();
    draft.revision = edition.revision;
    return words('editor.conflict');
  }
}

export function startEditor() {
  byId('add-phrase').onclick = () => rearrange((all) => all.push({}), Infinity);
  byId('reset-phrases').onclick = () =>
    rearrange((all) => all.splice(0, Infinity, ...structuredClone(seat.phrasebook.phrases)), 0);
  byId('save-phrases').onclick = async () => fill(byId('saved'), await save());
}
