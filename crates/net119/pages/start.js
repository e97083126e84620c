// The demo's start page. It tells the phone where it stands, and brings forward the console that rings.
import { byId, el, field, fill, redraw } from './dom.js';

/** @typedef {{ console: string, name: string, register: string, office: string, status: string, staff: { name: string, password: string } }} Centre */
/** @type {{ users: Record<string, { url: string, name: string }>, centres: Record<string, Centre>, desk: string }} */
const demo = JSON.parse(byId('data').textContent ?? '');

/** @type {[string, string][]} */
const PLACES = [
  ['Osaka Castle 大阪城', '34.6873, 135.5259'],
  ['Sakai City Hall 堺市役所', '34.5733, 135.4830'],
  ['Tokyo Station 東京駅', '35.6812, 139.7671'],
  ['Osaka Bay, at sea 大阪湾', '34.6400, 135.3700'],
  ['Nara, which no centre serves 奈良', '34.6851, 135.8048'],
  ['No position 位置情報なし', ''],
  ['Somewhere else… その他', 'own'],
];

const phone = /** @type {HTMLIFrameElement} */ (byId('phone'));

/** Without `url`, the chosen registrant's own page. @param {string} [url] */
function openOnPhone(url) {
  phone.src = url ?? field('user').value;
  byId('own-page').hidden = !url;
  scrollTo(0, 0);
}

function tellPosition() {
  const isOwn = field('place').value === 'own';
  byId('own-place').hidden = !isOwn;
  const [latitude, longitude] = field(isOwn ? 'coordinates' : 'place')
    .value.normalize('NFKC')
    .split(/[,、\s]+/)
    .map(parseFloat);
  const isOnEarth = Math.abs(latitude) <= 90 && Math.abs(longitude) <= 180;
  field('coordinates').setCustomValidity(isOwn && !isOnEarth ? 'Write degrees, such as 34.6687, 135.5013' : '');
  if (isOwn) field('coordinates').reportValidity();
  phone.contentWindow?.postMessage(isOnEarth ? { latitude, longitude, accuracy: 12 } : null, new URL(phone.src).origin);
}

const agency = { console: demo.desk, name: 'デモ接続機関' };
const consoles = Object.entries({ ...demo.centres, agency }).map(([id, { console: url, name }]) => ({
  id,
  url,
  frame: el('iframe', { src: url, title: `Console of ${name}`, allow: 'autoplay *; clipboard-write *; microphone *' }),
  tab: el('button', { click: () => bringForward(id) }, el('span', { lang: 'ja' }, name), ` ${id}`),
}));
const ownWindow = el('a', { target: '_blank' }, 'Open this console in a window of its own');

/** @param {string} wanted */
function bringForward(wanted) {
  for (const { id, url, frame, tab } of consoles) {
    frame.hidden = id !== wanted;
    tab.setAttribute('aria-pressed', `${id === wanted}`);
    if (id === wanted) ownWindow.href = url;
  }
}

/** @param {{ to: string, subject: string, body: string }} mail */
function mailRow({ to, subject, body }) {
  const link = /^http:\/\/localhost:\S+$/m.exec(body)?.[0];
  return el(
    'li',
    {},
    el('b', {}, subject),
    to,
    link && el('button', { click: () => openOnPhone(link) }, 'Open its link on the phone'),
    el('details', {}, el('summary', {}, 'Text'), body),
  );
}

async function showMail() {
  const mails = await fetch('/mail')
    .then((response) => response.json())
    .catch(() => null);
  const nothing = mails
    ? 'None yet. An application, or a callback from a console, writes one.'
    : 'The demo has stopped.';
  redraw(byId('mails'), mails, () => (mails?.length ? mails.map(mailRow) : [el('li', {}, nothing)]));
  setTimeout(showMail, 1000);
}

/** @param {{ body: string }} post */
function policeRow({ body }) {
  const post = JSON.parse(body);
  const text = el('details', {}, el('summary', {}, 'JSON'), JSON.stringify(post, null, 2));
  return el(
    'li',
    {},
    el('b', {}, 'The police have received'),
    `${post.items.registration_number}, fire: ${post.fire}`,
    text,
  );
}

async function showPolice() {
  const posts = await fetch('/police')
    .then((response) => response.json())
    .catch(() => []);
  redraw(byId('police'), posts, () => posts.map(policeRow));
  setTimeout(showPolice, 1000);
}

async function crash() {
  const failure = await fetch('/crash', { method: 'POST' }).then((response) => response.text(), String);
  fill(byId('crash-outcome'), failure);
  if (failure) return;
  bringForward('agency');
  scrollTo(0, 0);
}

/** @param {[string, Centre]} entry */
function officeRow([id, { name, register, office, status, staff }]) {
  return el(
    'li',
    {},
    el('b', { lang: 'ja' }, name),
    el('button', { click: () => openOnPhone(register) }, 'Apply on the phone'),
    el('a', { href: office, target: '_blank' }, 'Staff pages'),
    el('span', {}, 'Name ', el('code', {}, staff.name)),
    el('span', {}, 'Password ', el('code', {}, staff.password)),
    el('span', {}, 'One-time code ', el('code', { id: `code-${id}` })),
    el('a', { href: status, target: '_blank' }, 'Status page'),
  );
}

async function showCodes() {
  const codes = await fetch('/codes')
    .then((response) => response.json())
    .catch(() => ({}));
  for (const id of Object.keys(demo.centres)) redraw(byId(`code-${id}`), codes[id], () => [codes[id] ?? '']);
  setTimeout(showCodes, 1000);
}

addEventListener('message', ({ source, data }) => {
  if (source === phone.contentWindow) tellPosition();
  const ringing = consoles.find(({ frame }) => frame.contentWindow === source && data === 'ringing');
  if (ringing) bringForward(ringing.id);
});
fill(
  byId('user'),
  ...Object.entries(demo.users).map(([id, { url, name }]) => el('option', { value: url }, `${name} (${id})`)),
);
fill(byId('place'), ...PLACES.map(([name, value]) => el('option', { value }, name)));
fill(
  byId('consoles'),
  el('div', { class: 'tabs' }, ...consoles.map(({ tab }) => tab), ownWindow),
  ...consoles.map(({ frame }) => frame),
);
byId('user').onchange = byId('own-page').onclick = () => openOnPhone();
byId('place').onchange = byId('coordinates').onchange = tellPosition;
openOnPhone();
bringForward('osaka');
fill(byId('offices'), ...Object.entries(demo.centres).map(officeRow));
byId('crash').onclick = crash;
showMail();
showPolice();
showCodes();
