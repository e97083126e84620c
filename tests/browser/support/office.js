// Registration as citizens and clerks go through it, at Osaka's centre, in either language.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { createHmac } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from './demo.js';
import { assertLaidOut, withButtonsAtTheEnd } from './layout.js';
import { audit, eventually, press, scene, shows } from './stage.js';

export const APPLICANT = {
  name: '見本 花子',
  kana: 'みほん はなこ',
  birthday: '昭和57年1月19日',
  address: '大阪市中央区見本町1-1-9 見本荘201',
};
export const HOME = { latitude: '34.6873', longitude: '135.5259' };

export const CLERKS_SCREEN = { width: 1366, height: 650 };

const readTexts = (...files) =>
  Object.fromEntries(
    files
      .flatMap((name) => readFileSync(join(ROOT, `crates/registration/texts/${name}.toml`), 'utf8').split('\n'))
      .filter((line) => line.startsWith('"'))
      .map((line) => JSON.parse(`[${line.replace(' = ', ',')}]`)),
  );
const CATALOGUE = readTexts('citizen', 'staff', 'mail');
const STAFF_WORDING = readTexts('staff-wording');
const withoutRuby = (text) => text.replace(/\{([^|]+)\|[^}]+\}/g, '$1');

/** Each text that citizens read and staff must not, because staff have other words for it. */
const CITIZENS_WORDS = Object.entries(STAFF_WORDING)
  .map(([key, wording]) => [CATALOGUE[key] ? withoutRuby(CATALOGUE[key][0]) : key, wording])
  .filter(([easy, wording]) => easy !== wording)
  .map(([easy]) => easy);

/** No ruby, and no text of the page, shown or not, that is one of the citizens'. */
async function assertOfficeJapanese(page) {
  assert.equal(await page.locator('ruby').count(), 0);
  const pieces = await page.evaluate(() => {
    const elements = [...document.querySelectorAll('title, body *')];
    const texts = elements.flatMap((element) => [...element.childNodes].map((node) => node.nodeValue ?? ''));
    return [...texts, ...elements.map((element) => element.ariaLabel ?? '')].map((text) => text.trim());
  });
  assert.deepEqual(
    pieces.filter((piece) => CITIZENS_WORDS.includes(piece)),
    [],
  );
}

/** RFC 6238, as an authenticator app makes it. */
export function oneTimeCode(secret, stepsAhead = 0) {
  const bits = [...secret].map((letter) => 'ABCDEFGHIJKLMNOPQRSTUVWXYZ234567'.indexOf(letter));
  const key = bits
    .map((value) => value.toString(2).padStart(5, '0'))
    .join('')
    .match(/.{8}/g)
    .map((byte) => parseInt(byte, 2));
  const step = Buffer.alloc(8);
  step.writeUInt32BE(Math.floor(Date.now() / 30e3) + stepsAhead, 4);
  const hash = createHmac('sha1', Buffer.from(key)).update(step).digest();
  return `${(hash.readUInt32BE(hash[19] & 15) & 0x7fffffff) % 1e6}`.padStart(6, '0');
}

/** What a camera reads in a PNG. */
export function scan(picture) {
  return `${execFileSync('zbarimg', ['--quiet', '--raw', '--nodbus', 'png:-'], { input: picture })}`.trim();
}

/** Types each value into the field with that id, and opens the groups around it as a person would. */
export async function fillIn(page, values) {
  for (const [id, value] of Object.entries(values)) {
    const closed = page.locator(`details:not([open]):has(#${id}) > summary`);
    while (await closed.count()) await closed.first().click();
    await page.fill(`#${id}`, value);
  }
}

export async function valuesOf(page, ids) {
  return Object.fromEntries(await Promise.all(ids.map(async (id) => [id, await page.inputValue(`#${id}`)])));
}

/** The stage, with what registration adds to it. Texts are named by their keys. */
export function officeOf(stage, language = 'ja') {
  const { demo } = stage;
  const t = (key, blank = '') => withoutRuby(CATALOGUE[key][Number(language === 'en')]).replace('$it', blank);
  const staffText = (key, blank = '') =>
    (language === 'ja' && STAFF_WORDING[key]?.replace('$it', blank)) || t(key, blank);
  // The sheet is opened by staff, and read by the citizen.
  const isForStaff = (page) => /^\/staff(?!.*\/sheet$)/.test(new URL(page.url()).pathname);
  const textOn = (page, key) => (isForStaff(page) ? staffText(key) : t(key));
  const office = {
    ...stage,
    t,
    staffText,
    press: (page, key) => press(page, textOn(page, key)),
    follow: (page, key) => press(page, t(key), 'link'),
    unfold: (page, key) => page.locator('summary').getByText(t(key), { exact: true }).click(),
    /** Waits for a page by its heading, or by the news on it, and audits it, its layout and its wording. */
    async sees(page, key, name = key.split('.')[0]) {
      await shows(page, 'h1, .news, .warning', textOn(page, key));
      await page.waitForLoadState();
      assert.equal(await page.getAttribute('html', 'lang'), language);
      await withButtonsAtTheEnd(page, () => audit(page, `${language}-${name}`));
      await assertLaidOut(page);
      if (isForStaff(page)) await assertOfficeJapanese(page);
    },
    /** The newest mail on this topic to this address, once there are `count` of them. */
    mail: (to, topic, count = 1) =>
      eventually(async () => {
        const all = await (await fetch(`${demo.start}/mail`)).json();
        const found = all.filter((mail) => mail.to === to && mail.subject === t(`mail.${topic}.subject`));
        assert.equal(found.length, count, `${topic} mails to ${to}`);
        return { body: found[0].body, link: /^http\S+/m.exec(found[0].body)?.[0] };
      }),
    /** A phone that has asked for the mail and opened its link. */
    async applicant(email, options) {
      const phone = await stage.phone({ url: `${demo.centres.osaka.register}&lang=${language}`, ...options });
      await phone.fill('#email', email);
      await office.press(phone, 'apply.send');
      await shows(phone, 'h1', t('sent.title'));
      await phone.goto((await office.mail(email, 'apply')).link);
      return phone;
    },
    /** Fills in the least that the form takes, and sends it. */
    async send(page, values, button) {
      await fillIn(page, values);
      await page.check('[name=sex][value=female]');
      await office.press(page, button);
    },
    async loginPage(options) {
      const page = await stage.open(demo.centres.osaka.office, { viewport: CLERKS_SCREEN, ...options });
      if (language === 'en') await press(page, 'English', 'link');
      await shows(page, 'h1', t('staff.title'));
      return page;
    },
    async logIn(page, { name, password, secret } = demo.centres.osaka.staff, code = oneTimeCode(secret)) {
      await fillIn(page, { name, password, code });
      await office.press(page, 'login.button');
    },
    async clerk(options) {
      const page = await office.loginPage(options);
      await office.logIn(page);
      await shows(page, 'h1', t('staff.applications'));
      return page;
    },
    /** Opens the application or registrant with this name from its list. */
    async openListed(clerk, name, list = '/staff') {
      await clerk.click(`nav [href="${list}"]`);
      await clerk.getByRole('link', { name }).click();
      await clerk.locator('main .card').first().waitFor();
    },
  };
  return office;
}

export function sceneInBothLanguages(name, play, demoOptions) {
  for (const language of ['ja', 'en'])
    scene(`${name} (${language})`, (stage) => play(officeOf(stage, language), language), demoOptions);
}
