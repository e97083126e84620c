// What a script adds to the form for a person's details: the map, and clearing a place or contact.
import { byId, field, isComposing, redraw } from './dom.js';
import { Picker } from './picker.js';
import { Preview } from './preview.js';
import { rubySpan } from './ruby.js';

/** @type {import('./picker.js').Setting} */
const setting = JSON.parse(byId('data').textContent || '');
const form = /** @type {HTMLFormElement} */ (byId('data').closest('form'));
const picker = new Picker(setting);
const preview = byId('preview') && new Preview(setting);

/** @param {Element} parent @param {string} selector */
const within = (parent, selector) => /** @type {HTMLElement[]} */ ([...parent.querySelectorAll(selector)]);

/** @param {string} prefix */
const typedSpot = (prefix) =>
  ['latitude', 'longitude'].map((part) =>
    field(prefix + part)
      .value.normalize('NFKC')
      .trim(),
  );

/** Only plain degrees. The server also reads minutes and seconds. @param {string} prefix */
function spotOf(prefix) {
  const [latitude, longitude] = typedSpot(prefix).map((typed) => Number(typed || NaN));
  return Math.abs(latitude) <= 90 && Math.abs(longitude) <= 180 ? { latitude, longitude } : undefined;
}

function showSpots() {
  const { texts } = setting;
  for (const box of within(form, '.spot')) {
    const prefix = box.dataset.prefix || '';
    const isSet = Boolean(spotOf(prefix));
    const standing = isSet ? texts.set : typedSpot(prefix).every(Boolean) ? texts.typed : texts.unset;
    const [state, button] = within(box, '.spot-state, .pick');
    redraw(state, standing, () => [rubySpan(standing)]);
    redraw(button, isSet, () => [rubySpan(isSet ? texts.check : texts.pick)]);
    state.classList.toggle('set', isSet);
  }
  if (preview) preview.showHome(spotOf(''));
}

/** What the server said of these fields no longer holds. @param {HTMLElement} part */
function showRewritten(part) {
  for (const mistake of within(part, '.mistake')) mistake.hidden = true;
  for (const input of within(part, '[aria-invalid]')) input.removeAttribute('aria-invalid');
  showSpots();
}

for (const box of within(form, '.spot')) {
  const [prefix, [button]] = [box.dataset.prefix || '', within(box, '.pick')];
  button.hidden = false;
  button.onclick = () => {
    const subject = field(prefix ? `${prefix}name` : 'address').value;
    picker.open({ opener: button, subject, own: spotOf(prefix), home: spotOf('') }, ({ latitude, longitude }) => {
      field(`${prefix}latitude`).value = `${latitude}`;
      field(`${prefix}longitude`).value = `${longitude}`;
      showRewritten(box);
    });
  };
}

for (const group of within(form, '.group')) {
  const [button] = within(group, '.clear');
  button.hidden = false;
  button.onclick = () => {
    group.querySelectorAll('input').forEach((input) => (input.value = ''));
    showRewritten(group);
  };
}

form.addEventListener('input', showSpots);
// Enter is how people leave a field, and must not send a form that is half filled in.
form.addEventListener('keydown', (event) => {
  if (event.key === 'Enter' && event.target instanceof HTMLInputElement && !isComposing(event)) event.preventDefault();
});
showSpots();
// Old browsers follow `autofocus` only on a field.
if (byId('mistakes')) byId('mistakes').focus();
