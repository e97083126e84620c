// The row in which the citizen writes, and the choice between the camera and the gallery.
import { given, sayPlainly } from './catalogue.js';
import { byId, field, onEnter } from './dom.js';
import { isLive } from './feed.js';
import { outbox, sendPhoto, sendText } from './outbox.js';
import { shelf } from './shelf.js';
import { currentStep, goTo, leaveStep, steps } from './steps.js';

const draftShelf = shelf('localStorage', `draft ${given.user}`, { call: '', text: '' });
let draftCall = '';

/** @param {import('./feed.js').CallView} view */
export function showCompose(view) {
  if (view.call && view.call !== draftCall) {
    draftCall = view.call;
    const { call, text } = draftShelf.read();
    if (call === outbox.replacedCall) draftShelf.write({ call: draftCall, text });
    field('draft').value = draftShelf.read().call === draftCall ? text : '';
  }
  byId('compose').hidden = !isLive(view);
  byId('photo-sources').hidden = currentStep() !== 'photo';
  byId('take-photo').setAttribute('aria-expanded', `${currentStep() === 'photo'}`);
}

function closePhotoSources() {
  leaveStep('photo');
  steps.onChange();
}

export function startCompose() {
  const draft = field('draft');
  const keepDraft = () => draftShelf.write({ call: draftCall, text: draft.value });
  const send = () => {
    const text = draft.value.trim();
    draft.value = '';
    keepDraft();
    if (text) sendText(text);
  };
  draft.oninput = () => {
    keepDraft();
    // The field grows with its text, and takes the room from the log.
    steps.onChange();
  };
  onEnter(draft, send);
  // The field keeps the focus. Otherwise the keyboard would close, and move the button from under the finger.
  byId('send').onmousedown = (event) => event.preventDefault();
  byId('send').onclick = send;
  byId('hurry').onclick = () => sendText(sayPlainly('quick.4'));
  byId('take-photo').onclick = () => (currentStep() === 'photo' ? closePhotoSources() : goTo('photo'));
  // Some Android versions offer only the gallery for a field without `capture`, and only the camera for one with it.
  for (const source of ['camera', 'photo']) {
    const input = field(source);
    byId(`open-${source}`).onclick = () => {
      input.click();
      closePhotoSources();
    };
    input.onchange = () => {
      for (const file of input.files || []) sendPhoto(file);
      input.value = '';
    };
  }
}
