// What a script adds to the form for a person's details: the map, and clearing a place or contact.
import { byId, field, isComposing } from './dom.js';
import { Picker } from './picker.js';

/** @type {import('./picker.js').Setting} */
const setting = JSON.parse(byId('data').textContent ?? '');
const form = /** @type {HTMLFormElement} */ (byId('data').closest('form'));
const picker = new Picker(setting);

/** @param {Element} parent @param {string} selector */
const within = (parent, selector) => /** @type {HTMLElement[]} */ ([...parent.querySelectorAll(selector)]);

/** @param {string} prefix */
function spotOf(prefix) {
  const [latitude, longitude] = ['latitude', 'longitude'].map((part) =>
    parseFloat(field(prefix + part).value.normalize('NFKC')),
  );
  return Math.abs(latitude) <= 90 && Math.abs(longitude) <= 180 ? { latitude, longitude } : undefined;
}

function showSpots() {
  for (const box of within(form, '.spot')) {
    const [spot, [state]] = [spotOf(box.dataset.prefix ?? ''), within(box, '.spot-state')];
    const words = spot ? setting.texts.set : setting.texts.unset;
    if (state.textContent !== words) state.textContent = words;
    state.classList.toggle('set', Boolean(spot));
  }
}

for (const box of within(form, '.spot')) {
  const [prefix, [button]] = [box.dataset.prefix ?? '', within(box, '.pick')];
  button.hidden = false;
  button.onclick = () =>
    picker.open(spotOf(prefix), spotOf(''), ({ latitude, longitude }) => {
      field(`${prefix}latitude`).value = `${latitude}`;
      field(`${prefix}longitude`).value = `${longitude}`;
      showSpots();
    });
}

for (const group of within(form, '.group')) {
  const [button] = within(group, '.clear');
  button.hidden = false;
  button.onclick = () => {
    group.querySelectorAll('input').forEach((input) => (input.value = ''));
    showSpots();
  };
}

form.addEventListener('input', showSpots);
// Enter is how people leave a field, and must not send a form that is half filled in.
form.addEventListener('keydown', (event) => {
  if (event.key === 'Enter' && event.target instanceof HTMLInputElement && !isComposing(event)) event.preventDefault();
});
// A link to a mistake may lead into a closed group.
for (const input of within(form, '[aria-invalid]')) input.closest('.group')?.setAttribute('open', '');
showSpots();
