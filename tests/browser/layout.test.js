// Every state of the citizen's page on small phones, with usual and doubled text, in each language.
import assert from 'node:assert/strict';
import { readFileSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from './support/demo.js';
import { assertInView, enlargeText } from './support/geometry.js';
import { CENTRES, scriptCall } from './support/scripted-call.js';
import { OSAKA_CASTLE, scene } from './support/stage.js';

const PHONES = [
  [320, 568],
  [360, 560],
  [375, 553],
  [390, 664],
];
/** Safari, and Chrome on Android, enlarge text by zooming the page, which halves the screen instead. */
const SCREENS = [
  ...PHONES.flatMap(([width, height]) => [1, 2].map((scale) => ({ width, height, scale, zoom: 1 }))),
  { width: 320, height: 568, scale: 1, zoom: 2 },
];
const KEYBOARD_PIXELS = 260;
const LANGUAGES = readdirSync(join(ROOT, 'crates/caller/languages')).map((file) => file.replace('.json', ''));
const NEWEST = '^.bubble';
const WRITING = ['#draft', '#send'];
const REQUEST = ['#plea', '#request .phone-119'];
const SHORT_REQUEST = ['#short-plea', '#call-help .phone-119'];

const ruby = (typed) => typed.replace(/\{(.+?)\|(.+?)\}/g, '\uFFF9$1\uFFFA$2\uFFFB');
const { phrases } = JSON.parse(readFileSync(join(ROOT, 'crates/callee/phrases.json')));

/** Opens the page on virtual time, with a position that the test sets. */
async function openPhone(stage, { width, height, scale, zoom }, language, url) {
  const viewport = { width: width / zoom, height: height / zoom };
  const phone = { viewport, keyboard: KEYBOARD_PIXELS / zoom };
  const before = async (page) => {
    await page.clock.install();
    await enlargeText(page, scale);
    phone.script = await scriptCall(page);
    await page.addInitScript(() => {
      navigator.geolocation.getCurrentPosition = () => {};
      navigator.geolocation.watchPosition = (found, failed) => {
        window.locate = (coords) => (coords ? found({ coords }) : failed({ code: 1 }));
      };
    });
  };
  const page = await stage.phone({ url, viewport, deviceScaleFactor: zoom, before });
  await page.selectOption('#language', language);
  await page.locator(`html[lang=${language}]`).waitFor();
  assert.equal(await page.evaluate(() => getComputedStyle(document.documentElement).fontSize), `${18 * scale}px`);
  return Object.assign(phone, {
    page,
    locate: (fix) => page.evaluate((coords) => window.locate(coords), fix),
    async tap(selector) {
      const control = page.locator(selector).first();
      const clickIfReady = (element) => !element.hasAttribute('aria-disabled') && (element.click(), true);
      await control.waitFor();
      while (!(await control.evaluate(clickIfReady))) await page.clock.fastForward(600);
    },
    async shows(state, ...selectors) {
      const name = `${state}-${language}-${width}x${height}-${scale * zoom * 100}${zoom > 1 ? 'zoom' : ''}`;
      const failure = await assertInView(page, name, selectors).catch((error) => error);
      if (process.env.SHOTS) {
        await page.clock.fastForward(1300);
        await page.screenshot({ path: join(process.env.SHOTS, `layout-${name}.png`) });
      }
      if (failure) stage.failures.push(`${name}: ${failure.actual ?? failure}`);
    },
  });
}

async function beforeTheCall({ page, tap, shows, locate, viewport, keyboard }) {
  await shows('start', '.tile');
  await tap('#start-card');
  await shows('card-asked', ...REQUEST, '#close-card');
  await tap('#open-fax');
  await shows('fax', '^#fax h1', '#close-fax');
  await tap('#close-fax');
  await tap('#close-card');
  await tap('[data-kind=ambulance_other]');
  await shows('where-searching', '#places .here:first-child', '#back');
  await locate(null);
  await shows('where-denied', '#places button:first-child:not(.here)');
  await tap('#places .here');
  await shows('confirm-no-position', '#place-call', '^#confirm-position.note');
  await locate({ ...OSAKA_CASTLE, accuracy: 5000 });
  await shows('confirm-rough', '#place-call', '^#confirm-position.note');
  await tap('#back');
  await shows('where-rough', '#places.rough .here');
  await tap('#places button:last-child');
  await shows('map', '#picked:enabled', '.map-in');
  await tap('#back');
  await locate(OSAKA_CASTLE);
  await tap('#places button:nth-child(2)');
  await shows('confirm-home', '#place-call', '^#summary li:first-child');
  await page.fill('#memo', '母です。2階にいます');
  await page.setViewportSize({ ...viewport, height: viewport.height - keyboard });
  await shows('confirm-keyboard', '#place-call', '#memo');
  await page.setViewportSize(viewport);
}

async function whileItRings({ page, tap, shows, script }) {
  script.isDown = true;
  await tap('#place-call');
  await page.clock.fastForward(4000);
  await shows('sending', '#headline', '#trouble', '#call-card', '#cancel');
  await page.clock.fastForward(8000);
  await shows('card-offline', ...REQUEST, '#card-title', '#stop-sending');
  script.isDown = false;
  await page.clock.fastForward(3000);
  await page.locator('#standing.ringing').waitFor();
  script.change({ detour: { why: 'measured', centreName: CENTRES.OSAKA.name } });
  await shows('ringing', '#headline', '^#sent .note', '#call-card', '#cancel');
  await tap('#cancel');
  await shows('cancelling', '#really-cancel', '#keep-calling');
  await tap('#keep-calling');
  script.change({ now: script.view.now + 31e3 });
  await shows('ringing-long', '#headline', '#trouble', ...SHORT_REQUEST, '#cancel');
  script.change({ refusedBy: CENTRES.TOKYO });
  await shows('refused-trying', '#headline', '#trouble', ...SHORT_REQUEST, '#cancel');
  script.enter('failed', { reason: 'language', refusedBy: null });
  await shows('failed-language', ...REQUEST, '#card-title', '#in-japanese', '#call-default');
  script.enter('failed', { reason: 'no_answer' });
  await shows('failed', ...REQUEST, '#card-title', '#retry', '#call-default');
  script.change({ callback: CENTRES.OSAKA }, { type: 'callback' });
  await shows('callback', '#place-call', '^#confirm-title');
  await tap('#back');
  await tap('#retry');
  await page.locator('#standing.ringing').waitFor();
}

async function inTheChat({ page, tap, shows, script, viewport, keyboard }, language) {
  const says = async (text, options) => {
    const count = await page.locator('.bubble').count();
    script.tell(text, options);
    await page.locator('.bubble').nth(count).waitFor();
  };
  const wordings = phrases.map((phrase) => phrase[language] ?? phrase.ja);
  const questions = wordings.filter(({ options }) => options).sort((a, b) => b.options.length - a.options.length);
  const ask = ({ text, options }) => says(ruby(text), options.map(ruby));
  const longText = ruby(wordings.map(({ text }) => text).join(' '));
  script.enter('talking');
  await shows('connected', '#headline', '^#sent h2', ...WRITING);
  await ask(questions[0]);
  await shows('question', NEWEST, '.asked button:first-child', ...WRITING);
  await ask(questions[1]);
  await shows('two-questions', NEWEST, '.line:last-child .asked button:first-child', ...WRITING);
  await tap('.asked button');
  await shows('answered', '^.mine .bubble', ...WRITING);
  await says(longText);
  await shows('long-message', NEWEST, ...WRITING);
  await tap('#take-photo');
  await shows('photo', NEWEST, '#open-camera', '#open-photo');
  await tap('#take-photo');
  await page.fill('#draft', longText.slice(0, 80));
  await page.setViewportSize({ ...viewport, height: viewport.height - keyboard });
  await ask(questions[2]);
  await shows('keyboard', NEWEST, ...WRITING);
  await page.setViewportSize(viewport);
  await tap('#send');
  await shows('written', '^.mine .bubble', ...WRITING);
  await page.locator('#draft').blur();
  script.change({ contact: 'doubt' }, { type: 'contact' });
  await shows('doubt', '#standing.doubt h1', NEWEST, '#call-card', ...WRITING);
  script.change({ contact: 'lost' }, { type: 'contact' });
  await shows('lost', '#standing.lost h1', NEWEST, ...SHORT_REQUEST, '#retry', '#call-default', ...WRITING);
  await tap('#whole-card');
  await shows('lost-card', ...REQUEST, '#retry', '#close-card');
  await tap('#close-card');
  script.change({ contact: 'ok' }, { type: 'contact' });
  await ask(questions[3]);
  script.cut();
  await shows('offline', '#standing.offline h1', NEWEST, '#call-card', ...WRITING);
  script.isDown = false;
  script.enter('ended', { reason: 'lost' });
  await page.clock.fastForward(3000);
  await shows('cut-off', '#standing.lost h1', NEWEST, ...SHORT_REQUEST, '#retry', '#call-default');
  script.enter('ended', { reason: 'hung_up' });
  await shows('ended', '#standing.ended h1', NEWEST, '#again');
  await tap('#again');
  script.change({ callback: CENTRES.OSAKA });
  await shows('start-called-back', '.tile', '#called-back');
  await tap('#called-back');
  await shows('callback-last-words', NEWEST, '#place-call');
  await tap('#back');
  script.change({ callback: null });
  script.cut();
  await shows('start-offline', '.tile', '^#start-advice');
  script.isDown = false;
}

async function inPractice({ page, tap, shows, script }) {
  await page.reload();
  await page.evaluate(() => window.locate(null));
  await tap('#practise');
  await shows('practice-start', '.tile', '^#start-advice', '#leave-practice');
  await tap('[data-kind=fire]');
  await shows('practice-where', '#places button:first-child', '#leave-practice');
  await tap('#places button');
  await shows('practice-confirm', '#place-call', '#leave-practice');
  await tap('#place-call');
  await page.locator('#standing.ringing').waitFor();
  script.enter('talking');
  script.tell(ruby(phrases[0].ja.text), phrases[0].ja.options.map(ruby));
  await shows('practice-chat', NEWEST, '#leave-practice', ...WRITING);
  await tap('#leave-practice');
  await page.route('**/events*', (route) => route.fulfill({ status: 403, json: { error: 'revoked_link' } }));
  await page.reload();
  await shows('start-revoked', '.tile', '^#start-advice');
}

for (const language of LANGUAGES) {
  for (const screen of SCREENS) {
    const { width, height, scale, zoom } = screen;
    const size = `${width}×${height} with ${scale * zoom * 100}% ${zoom > 1 ? 'zoom' : 'text'}`;
    scene(`the main action and the newest message are in view in every state: ${language}, ${size}`, async (stage) => {
      stage.failures = [];
      const phone = await openPhone(stage, screen, language);
      await beforeTheCall(phone);
      await whileItRings(phone);
      await inTheChat(phone, language);
      await inPractice(phone);
      assert.deepEqual(stage.failures, []);
    });
  }
}
