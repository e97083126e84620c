// The citizen's page in the hands of a frightened new user, against real servers and a terminal that knows only the standard.
import assert from 'node:assert/strict';
import { assertInView, swipe } from './support/geometry.js';
import {
  OSAKA_CASTLE,
  audit,
  call,
  eventually,
  press,
  scene,
  shows,
  showsExactly,
  texts,
  write,
} from './support/stage.js';
import { openTerminal } from './support/terminal.js';

const DOOR = 'ドアのかぎを開けられますか？';
const BREATH = 'いつものように息をしていますか？';
const YES_OR_NO = ['はい', 'いいえ'];
const SMALL = { viewport: { width: 375, height: 553 } };

async function talking(stage, options = {}) {
  const osaka = await openTerminal(stage, 'osaka');
  const phone = await stage.phone({ ...SMALL, ...options });
  await call(phone);
  await phone.locator('#standing.talking').waitFor();
  return { osaka, phone };
}

const buttonsOf = (phone, question) =>
  phone.locator('.line', { has: phone.getByText(question, { exact: true }) }).getByRole('button');
const bodies = async (terminal) => (await terminal.all('MESSAGE')).map(({ Body }) => Body);
const stateOf = async (stage) => (await (await fetch(`${stage.demo.users.tokyo.url}/events`)).json()).state;

async function doubleTap(page, selector, millis) {
  await page.locator(`${selector}:not([aria-disabled])`).first().waitFor();
  const { x, y, width, height } = await page.locator(selector).first().boundingBox();
  // The right-hand end of the call button is where the next screen has its button to cancel.
  const spot = [x + width - 20, y + height - 20];
  await page.touchscreen.tap(...spot);
  await page.waitForTimeout(millis);
  await page.touchscreen.tap(...spot);
}

scene('an answer tapped without a signal reaches a terminal with its own question, and says when', async (stage) => {
  const wire = await stage.wire(stage.demo.users.tokyo.url);
  const { osaka, phone } = await talking(stage, { url: wire.url, before: (page) => page.clock.install() });
  await osaka.tell(DOOR, YES_OR_NO);
  await shows(phone, '.bubble', DOOR);
  wire.cut();
  await press(phone, 'はい');
  await write(phone, 'くるしい');
  await osaka.tell(BREATH, YES_OR_NO);
  await phone.clock.fastForward(60e3);
  wire.mend();
  await eventually(async () => assert.equal((await bodies(osaka)).length, 2));
  const [answer, typed] = await osaka.all('MESSAGE');
  assert.match(
    answer.Body,
    new RegExp(`^「${DOOR}」への答え：はい\n（\\d\\d:\\d\\d:\\d\\d に書かれ、遅れて届きました）$`),
  );
  assert.match(
    typed.Body,
    new RegExp(`^くるしい\n（${typed.Date.slice(11, 19)} に、「${BREATH}」を読む前に書かれました）$`),
  );
  assert.ok(Date.now() - Date.parse(typed.Date) > 55e3, 'its Date is when it was written');
  await buttonsOf(phone, BREATH).first().waitFor();
  assert.equal(await buttonsOf(phone, DOOR).count(), 0);
  await phone.reload();
  await showsExactly(phone, '.quote', [`「${DOOR}」への答え`]);
  await buttonsOf(phone, BREATH).last().click();
  await eventually(async () => assert.equal((await bodies(osaka))[2], 'いいえ'));
});

scene('buttons stay under their own question through typing and later messages, until one is tapped', async (stage) => {
  const { osaka, phone } = await talking(stage);
  await osaka.tell('どこが痛いですか？', ['頭', '胸']);
  await osaka.tell('かぎは開いていますか？');
  await osaka.tell('救急車が向かっています。');
  await shows(phone, '.bubble', '救急車');
  await write(phone, 'くるしい');
  await showsExactly(phone, '.answers button', ['頭', '胸', 'はい', 'いいえ', 'わかりません']);
  await audit(phone, 'phone-two-questions');
  await press(phone, 'はい');
  await press(phone, '胸');
  await showsExactly(phone, '.line:nth-child(-n+2) button', []);
  await eventually(async () =>
    assert.deepEqual(await bodies(osaka), [
      'くるしい',
      '「かぎは開いていますか？」への答え：はい',
      '「どこが痛いですか？」への答え：胸',
    ]),
  );
});

scene('however the chat is swiped, the screen is never blank and a new message comes into view', async (stage) => {
  const { osaka, phone } = await talking(stage);
  for (let number = 1; number <= 6; number += 1) {
    await osaka.tell(`質問 ${number}`, YES_OR_NO);
    await buttonsOf(phone, `質問 ${number}`).first().click();
  }
  for (const distance of [400, -400]) {
    for (const y of [20, 250, 530, 250, 250]) await swipe(phone, { x: 150, y }, distance);
    await assertInView(phone, 'after swiping', ['#headline', '#draft', '#send']);
    await osaka.tell(`すぐに外へ逃げてください ${distance}。${'あ'.repeat(400)}`);
    await shows(phone, '.bubble', `逃げてください ${distance}`);
    await assertInView(phone, 'the new message', ['^.bubble']);
  }
  // The second message came before the first could be read, so a button leads back to it.
  await osaka.tell('最後');
  await phone.click('#above');
  await eventually(async () => assert.ok((await phone.getByText('最後').boundingBox()).y > SMALL.viewport.height));
});

scene('a double tap does only what its first tap meant, and cancelling asks once', async (stage) => {
  const osaka = await openTerminal(stage, 'osaka', '180 Ringing');
  const phone = await stage.phone(SMALL);
  for (const [selector, screen] of [
    ['[data-kind=ambulance]', 'where'],
    ['#places .here', 'confirm'],
    ['#place-call', 'call'],
    ['#cancel', 'cancelling'],
  ]) {
    await doubleTap(phone, selector, 150);
    await phone.waitForTimeout(300);
    assert.equal(await phone.getAttribute('body', 'data-screen'), screen);
  }
  await audit(phone, 'phone-cancelling');
  await phone.click('#keep-calling');
  assert.deepEqual([await stateOf(stage), await osaka.all('CANCEL')], ['ringing', []]);
  await phone.click('#cancel');
  await phone.click('#really-cancel');
  await osaka.received('CANCEL');
});

scene('a tap that was on its way to one question does not answer the one that takes its place', async (stage) => {
  const { osaka, phone } = await talking(stage);
  await osaka.tell('あ'.repeat(200));
  await osaka.tell(DOOR, YES_OR_NO);
  await buttonsOf(phone, DOOR).first().click({ trial: true });
  const { x, y } = await buttonsOf(phone, DOOR).first().boundingBox();
  await osaka.tell('息は？', YES_OR_NO);
  const questionHit = ([x, y]) => document.elementFromPoint(x, y).closest('.line').textContent.includes('息は？');
  await phone.waitForFunction(questionHit, [x + 20, y + 20]);
  await phone.touchscreen.tap(x + 20, y + 20);
  await write(phone, '以上');
  await eventually(async () => assert.deepEqual(await bodies(osaka), ['以上']));
});

scene('a page that did not place the call rebuilds its card and its retry from the record', async (stage) => {
  const osaka = await openTerminal(stage, 'osaka', '486 Busy Here');
  const locations = [{ provider: 'preset', name: '大阪の実家', ...OSAKA_CASTLE }];
  const body = JSON.stringify({ service: 'ambulance', rescuee: 'third-party', memo: '母です', locations });
  await fetch(`${stage.demo.users.tokyo.url}/call`, { method: 'POST', body });
  const url = await eventually(
    async () => /http\S+/.exec((await (await fetch(`${stage.demo.start}/mail`)).json())[0].body)[0],
    40e3,
  );
  const phone = await stage.phone({ url, at: null });
  for (const words of ['ほかの人に救急車が必要です', '大阪の実家', '母です']) await shows(phone, '#facts', words);
  const links = await phone.locator('#card a').evaluateAll((all) => all.map((link) => link.href));
  assert.deepEqual(links.slice(0, 3), ['tel:119', `${url}/plain/fax`, 'https://www.nftrs.or.jp/']);
  await audit(phone, 'phone-card-from-mail');
  await phone.click('#open-fax');
  for (const words of ['見本 東子', 'ほかの人に救急車', '大阪の実家', '母です']) await shows(phone, '#fax', words);
  await audit(phone, 'phone-fax');
  await phone.click('#close-fax');
  await phone.click('#retry');
  await eventually(async () => assert.equal((await osaka.all('INVITE')).length, 2));
  // Going back, and calling from the screen before, keeps them too.
  await phone.click('#close-card');
  await phone.click('#place-call');
  await eventually(async () => assert.equal((await osaka.all('INVITE')).length, 3));
  const [first, ...later] = await osaka.all('INVITE');
  for (const invite of later)
    for (const field of ['Request-Service', 'Rescuee', 'Locations']) assert.deepEqual(invite[field], first[field]);
});

scene('a rough fix gets a warning and no tick, and without a position the home is first', async (stage) => {
  await openTerminal(stage, 'osaka');
  const phone = await stage.phone({ at: { ...OSAKA_CASTLE, accuracy: 5000 } });
  await phone.click('[data-kind=fire]');
  await phone.click('#places.rough .here');
  await shows(phone, '#confirm-position.note', '約5\u00a0kmずれているかもしれません');
  await audit(phone, 'phone-rough');
  await phone.click('#place-call');
  await shows(phone, '#sent .note', '約5\u00a0km');
  await phone.context().setGeolocation({ ...OSAKA_CASTLE, accuracy: 100 });
  await write(phone, 'ここです');
  await eventually(async () => assert.deepEqual([await write(phone, '…'), await texts(phone, '#sent .note')][1], []));

  const denied = await stage.phone({ url: stage.demo.users.osaka.url, at: null });
  await denied.click('[data-kind=fire]');
  await shows(denied, '#places button:first-child', '自宅');
  await shows(denied, '#places button:last-child', 'いまいる場所わかりません');
});

scene(
  'the page repeats what was sent, explains another centre than the chosen place’s, and urges help after 30 s',
  async (stage) => {
    await openTerminal(stage, 'osaka', '180 Ringing');
    const phone = await stage.phone({ before: (page) => page.clock.install() });
    await call(phone, { kind: 'ambulance_other', place: 1, memo: '母です' });
    await shows(phone, '#sent .note', '大阪デモ消防は、あなたがいまいる場所の消防です');
    await showsExactly(phone, '#sent li', ['救急 ／ ほかの人', '自宅東京都千代田区見本町1-1-9', 'メモ: 母です']);
    assert.deepEqual(await texts(phone, '.plea'), []);
    await audit(phone, 'phone-detour');
    await shows(phone, '#trouble', '近くの人にもたのんでください', 40e3);
    await shows(phone, '#short-plea', '119番へ電話してください');
    await audit(phone, 'phone-ringing-long');
    assert.equal(await stateOf(stage), 'ringing');
    const plain = await stage.phone({ url: `${stage.demo.users.tokyo.url}/plain/still` });
    for (const words of ['近くの人にもたのんで', '119番へ電話して', 'あなたがいまいる場所の消防'])
      await shows(plain, 'body', words);
  },
);

scene('a callback shows on a page that is still open, and its button rings that centre', async (stage) => {
  const { osaka, phone } = await talking(stage);
  await osaka.send('BYE');
  await phone.locator('#standing.ended').waitFor();
  await osaka.send('CALLBACK');
  await shows(phone, '#confirm-title', '大阪デモ消防から連絡です');
  await phone.click('#back');
  await phone.locator('#standing.ended').waitFor();
  // A page that is opened later offers it, and does not stand in the way of a new call.
  const later = await stage.phone({ at: null });
  await later.click('#called-back');
  await later.click('#place-call');
  await eventually(async () => assert.equal((await osaka.all('INVITE'))[1]['Request-Service'], 'callback'));
  await phone.locator('#standing.talking').waitFor();
});

scene('the phone’s Back goes one step back, and never leaves or cancels a call', async (stage) => {
  await openTerminal(stage, 'osaka', '180 Ringing');
  const phone = await stage.phone();
  const backTo = async (screen) => {
    const entry = await phone.evaluate(
      () => new Promise((done) => (addEventListener('popstate', done), history.back())),
    );
    await phone.locator(`#${screen}`).waitFor();
    return entry;
  };
  for (const selector of ['[data-kind=fire]', '#places button:last-child', '#picked']) await phone.click(selector);
  for (const screen of ['pick', 'where', 'start']) await backTo(screen);
  await call(phone);
  for (const selector of ['#call-card', '#cancel']) {
    await phone.click(selector);
    await backTo('call');
  }
  for (let presses = 0; presses < 6; presses += 1) await backTo('call');
  assert.equal(await stateOf(stage), 'ringing');
});

scene('the camera and the gallery are offered apart', async (stage) => {
  const { phone } = await talking(stage);
  for (const [name, capture] of [
    ['カメラでとる', 'environment'],
    ['写真をえらぶ', null],
  ]) {
    await phone.click('#take-photo');
    await audit(phone, 'phone-photo-sources');
    const [chooser] = await Promise.all([phone.waitForEvent('filechooser'), press(phone, name)]);
    assert.equal(await chooser.element().getAttribute('capture'), capture);
  }
});

/** Takes away what iOS 12 and Chrome 70 lack and the page looks for, as far as a page can. */
function actAsOldPhone() {
  for (const name of ['ResizeObserver', 'visualViewport', 'PointerEvent'])
    Object.defineProperty(window, name, { value: undefined });
  for (const name of ['wakeLock', 'userActivation', 'vibrate']) delete Navigator.prototype[name];
  CSS.supports = () => false;
  // Such a browser draws a photo as it was stored, so the picture that it is shown has no EXIF segment.
  const { createObjectURL } = URL;
  URL.createObjectURL = (file) => createObjectURL(new Blob([file.slice(0, 2), file.slice(38)], { type: file.type }));
}

scene(
  'without the features that old phones lack, the map moves by touch and a photo arrives upright',
  async (stage) => {
    const osaka = await openTerminal(stage, 'osaka');
    const phone = await stage.phone({ before: (page) => page.addInitScript(actAsOldPhone) });
    await phone.click('[data-kind=fire]');
    await phone.locator('#where-position.found').waitFor();
    await phone.click('#places button:last-child');
    await phone.locator('#picked:enabled').waitFor();
    await swipe(phone, { x: 150, y: 400 }, 100);
    for (const selector of ['#picked', '#place-call']) await phone.click(selector);
    const [, picked] = (await osaka.received('INVITE')).Locations;
    assert.ok(picked.latitude < OSAKA_CASTLE.latitude - 0.0005 && picked.latitude > OSAKA_CASTLE.latitude - 0.002);
    const redOnTheLeft = await phone.evaluate(() => {
      const canvas = Object.assign(document.createElement('canvas'), { width: 200, height: 100 });
      Object.assign(canvas.getContext('2d'), { fillStyle: 'red' }).fillRect(0, 0, 100, 100);
      return canvas.toDataURL('image/jpeg').split(',')[1];
    });
    const turnRight = Buffer.from(
      'ffd8ffe100224578696600004d4d002a00000008000101120003000000010006000000000000',
      'hex',
    );
    const buffer = Buffer.concat([turnRight, Buffer.from(redOnTheLeft, 'base64').subarray(2)]);
    await phone.setInputFiles('#photo', { name: 'a.jpg', mimeType: 'image/jpeg', buffer });
    const look = async (image) => {
      await image.decode();
      const pen = document.createElement('canvas').getContext('2d');
      pen.drawImage(image, 0, 0);
      return [
        image.naturalWidth,
        image.naturalHeight,
        ...[20, 140].map((y) => pen.getImageData(50, y, 1, 1).data[0] > 200),
      ];
    };
    assert.deepEqual(await phone.locator('.bubble img').evaluate(look), [100, 200, true, false]);
  },
);
