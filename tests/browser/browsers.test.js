// The same whole calls in Chromium, Firefox and WebKit, with both the citizen's page and the console in that browser.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { after, before, describe, test } from 'node:test';
import { BROWSERS, DESK, startBrowser } from './support/browsers/index.js';
import { retry } from './support/browsers/page.js';
import { ROOT, startDemo } from './support/demo.js';

const ON_PHONE = {
  ambulance: '[data-kind=ambulance]',
  places: '#places button',
  placeCall: '#place-call',
  talking: '#standing.talking',
  ended: '#standing.ended',
  log: '#log',
  answers: '#call button',
  draft: '#draft',
  send: '#send',
  photo: '#photo',
};
const ON_CONSOLE = {
  testSound: '#test-sound',
  ring: '#ring',
  answer: '#answer',
  draft: '#draft',
  options: '#options',
  fromCaller: '.said.caller',
  hangUp: '[data-key=hang_up]',
  reallyHangUp: '#really-hang-up',
};
const ON_PLAIN_PAGE = {
  ambulance: 'a[href$="/plain/ambulance"]',
  write: 'a[href$="/plain/write"]',
  elsewhere: 'a[href$="_nowhere"]',
  memo: '#memo',
  draft: '#body',
  buttons: '[type=submit]',
  all: 'body',
};

const IN_TOKYO = { latitude: 35.6812, longitude: 139.7671, accuracy: 15 };
const PHOTO = join(ROOT, 'crates/server/pages/icon-512.png');
const QUESTION = 'ドアの鍵を開けられますか';

async function ask(desk) {
  await desk.type(ON_CONSOLE.draft, QUESTION);
  await desk.type(ON_CONSOLE.options, '開けられる、無理です\n');
}

async function answer(desk) {
  await desk.waitFor(ON_CONSOLE.ring, '見本 東子');
  await desk.click(ON_CONSOLE.answer);
}

async function hangUp(desk) {
  await desk.click(ON_CONSOLE.hangUp);
  await desk.click(ON_CONSOLE.reallyHangUp);
}

async function wholeCall({ phone, desk }) {
  await phone.click(ON_PHONE.ambulance);
  await phone.click(ON_PHONE.places, '自宅');
  await phone.click(ON_PHONE.placeCall);
  await answer(desk);
  await phone.waitFor(ON_PHONE.talking);

  await ask(desk);
  await phone.waitFor(ON_PHONE.log, QUESTION);
  await phone.click(ON_PHONE.answers, '無理です');
  await desk.waitFor(ON_CONSOLE.fromCaller, '無理です');
  await phone.type(ON_PHONE.draft, '2階にいます');
  await phone.click(ON_PHONE.send);
  await desk.waitFor(ON_CONSOLE.fromCaller, '2階にいます');

  await phone.upload(ON_PHONE.photo, PHOTO);
  const photoWidth = (lines) => document.querySelector(`${lines} img`).naturalWidth;
  await retry(async () => assert.equal(await desk.evaluate(photoWidth, ON_CONSOLE.fromCaller), 512));

  await phone.reload();
  await phone.waitFor(ON_PHONE.talking);
  for (const said of [QUESTION, '無理です', '2階にいます']) await phone.waitFor(ON_PHONE.log, said);
  await desk.type(ON_CONSOLE.draft, '救急車が向かっています\n');
  await phone.waitFor(ON_PHONE.log, '救急車が向かっています');
  await phone.type(ON_PHONE.draft, '待っています');
  await phone.click(ON_PHONE.send);
  await desk.waitFor(ON_CONSOLE.fromCaller, '待っています');
  const received = await desk.texts(ON_CONSOLE.fromCaller);
  for (const said of ['無理です', '2階にいます', '待っています'])
    assert.equal(received.filter((line) => line.includes(said)).length, 1, `${said} arrives once`);

  await hangUp(desk);
  await phone.waitFor(ON_PHONE.ended);
}

async function plainCall({ phone, desk }) {
  await phone.click(ON_PLAIN_PAGE.ambulance);
  await phone.click(ON_PLAIN_PAGE.elsewhere);
  await phone.type(ON_PLAIN_PAGE.memo, '自宅の2階');
  assert.equal(await phone.evaluate(() => document.scripts.length), 0);
  await phone.click(ON_PLAIN_PAGE.buttons, '119に通報する');
  await answer(desk);
  await ask(desk);
  await phone.waitFor(ON_PLAIN_PAGE.all, QUESTION);
  await phone.click(ON_PLAIN_PAGE.buttons, '無理です');
  await desk.waitFor(ON_CONSOLE.fromCaller, '無理です');
  await phone.click(ON_PLAIN_PAGE.write);
  await phone.type(ON_PLAIN_PAGE.draft, '熱があります');
  await phone.click(ON_PLAIN_PAGE.buttons, '送る');
  await desk.waitFor(ON_CONSOLE.fromCaller, '熱があります');
  await hangUp(desk);
  // The page's own refresh has brought the question, so the test need not wait for another.
  await retry(async () => {
    await phone.reload();
    assert.match((await phone.texts(ON_PLAIN_PAGE.all)).join(), /チャットを終えました/);
  });
}

/** Serves a long page with a link, whose script throws while it loads and leaves a promise rejected. */
async function serveFaultyPage() {
  const server = createServer((request, response) => {
    response.setHeader('content-type', 'text/html');
    response.end(`<!doctype html><body style="height: 3000px"><a href="/next">${request.url}</a>
      <script>Promise.reject(new Error('rejected')); throw new Error('thrown')</script>`);
  });
  await once(server.listen(0, '127.0.0.1').unref(), 'listening');
  return `http://127.0.0.1:${server.address().port}/first`;
}

for (const name of BROWSERS) {
  describe(name, { timeout: 400_000 }, () => {
    let browser;
    before(async () => (browser = await startBrowser(name)));
    after(() => browser?.close());

    /** Plays a call in a demo of its own. With SHOTS set, a picture of each end is saved there. */
    async function inDemo(context, path, play) {
      const demo = await startDemo();
      context.after(() => demo.stop());
      const desk = await browser.open(demo.centres.tokyo.console, { size: DESK });
      await desk.click(ON_CONSOLE.testSound);
      const phone = await browser.open(demo.users.tokyo.url + path, { at: IN_TOKYO });
      try {
        await play({ phone, desk });
      } finally {
        for (const [end, page] of Object.entries({ phone, desk })) {
          if (process.env.SHOTS) await page.screenshot(join(process.env.SHOTS, `${name}-${play.name}-${end}.png`));
          await page.goto('about:blank');
        }
        assert.deepEqual(browser.faults.splice(0), []);
      }
    }

    test('a call carries an answer, text both ways and a photo, and survives a reload', (context) =>
      inDemo(context, '', wholeCall));

    test('a call on the script-free pages carries an answer and text', (context) =>
      inDemo(context, '/plain', plainCall));

    test('the driver reports script errors, goes back and turns the wheel', async () => {
      const page = await browser.open(await serveFaultyPage());
      await retry(() => ['thrown', 'rejected'].map((word) => assert.match(browser.faults.join(), new RegExp(word))));
      await page.click('a');
      await page.waitFor('a', '/next');
      await page.back();
      await page.waitFor('a', '/first');
      await page.wheel({ x: 100, y: 100 }, 300);
      await retry(async () => assert.ok((await page.evaluate(() => scrollY)) > 0));
    });
  });
}
