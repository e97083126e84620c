// The ways in which people type, touch and read.
import assert from 'node:assert/strict';
import {
  CRAMPED,
  answer,
  audit,
  call,
  connect,
  eventually,
  hangUp,
  press,
  scene,
  shows,
  showsExactly,
  texts,
  write,
} from './support/stage.js';

scene('the Enter that confirms a kanji conversion sends nothing, on either page', async (stage) => {
  const [osaka, phone] = [await stage.desk('osaka'), await stage.phone()];
  await connect(phone, osaka);
  for (const page of [phone, osaka]) {
    await page.focus('#draft');
    const devtools = await page.context().newCDPSession(page);
    await devtools.send('Input.imeSetComposition', { text: 'むね', selectionStart: 2, selectionEnd: 2 });
    await page.keyboard.press('F7');
    await page.dispatchEvent('#draft', 'keydown', { key: 'Enter', isComposing: true });
    await devtools.send('Input.insertText', { text: '胸' });
    // Safari's: the conversion has ended, and only the key code tells.
    await devtools.send('Input.dispatchKeyEvent', { type: 'rawKeyDown', key: 'Enter', windowsVirtualKeyCode: 229 });
    await page.keyboard.insertText('です');
    await page.keyboard.press('Enter');
    await shows(page === phone ? osaka : phone, '#log', '胸です');
  }
  await showsExactly(phone, '.bubble', ['胸です', '胸です']);
});

scene(
  'the Escape that drops a kanji conversion leaves the transfer open, and the next one closes it',
  async (stage) => {
    const osaka = await stage.desk('osaka');
    await connect(await stage.phone(), osaka);
    await press(osaka, '転送');
    await osaka.fill('#handover', '堺市内です');
    const devtools = await osaka.context().newCDPSession(osaka);
    await devtools.send('Input.imeSetComposition', { text: 'むね', selectionStart: 2, selectionEnd: 2 });
    await osaka.keyboard.press('Escape');
    await devtools.send('Input.imeSetComposition', { text: '', selectionStart: 0, selectionEnd: 0 });
    await devtools.send('Input.dispatchKeyEvent', { type: 'rawKeyDown', key: 'Escape', windowsVirtualKeyCode: 229 });
    assert.deepEqual([await osaka.isVisible('#transfer'), await osaka.inputValue('#handover')], [true, '堺市内です']);
    await osaka.keyboard.press('Escape');
    await osaka.locator('#transfer').waitFor({ state: 'hidden' });
  },
);

scene('markup in a name, a memo or a message stays text', async (stage) => {
  const [name, words] = ['</script><img src=x>', '<b onclick="x()">{a|b}</b> &amp; $1 $&'];
  const [osaka, phone] = [
    await stage.desk('osaka'),
    await stage.phone({
      url: stage.demo.register({ name, places: [{ name: '</script><i>', latitude: 34.68, longitude: 135.52 }] }),
    }),
  ];
  await connect(phone, osaka, { memo: words, place: 2 });
  await write(phone, words);
  await showsExactly(osaka, '.said.caller > div', [words]);
  await write(osaka, name);
  await showsExactly(phone, '.bubble', [words, name]);
  await shows(osaka, '#who', name);
  await shows(osaka, '#where', words);
  await shows(osaka, '#where', '</script><i>');
  for (const page of [phone, osaka]) assert.equal(await page.locator('img, i, [onclick]').count(), 0);
});

scene('a call can be placed, answered and ended with the keyboard alone', async (stage) => {
  const [osaka, phone] = [await stage.desk('osaka', { isOnDuty: false }), await stage.phone()];
  const tabTo = async (page, selector, key = 'Tab') => {
    const target = page.locator(`${selector}:not([aria-disabled])`).first();
    await target.waitFor();
    for (let presses = 0; !(await target.evaluate((element) => element === document.activeElement)); presses += 1) {
      assert.ok(presses < 40, `${selector} cannot be reached`);
      await page.keyboard.press(key);
    }
    await page.keyboard.press('Enter');
  };
  for (const selector of ['[data-kind=fire]', '#places button:last-child']) await tabTo(phone, selector);
  await tabTo(phone, '.map-canvas');
  for (const key of ['ArrowUp', 'ArrowUp', '-', 'ArrowLeft']) await phone.keyboard.press(key);
  for (const selector of ['#picked', '#place-call']) await tabTo(phone, selector);
  await answer(osaka);
  await shows(osaka, '#where', '34.687865, 135.525213地図で指定');
  await osaka.keyboard.type('OK?\n');
  await osaka.keyboard.press('F2');
  await tabTo(phone, '.asked button');
  await shows(osaka, '.said.caller', '病気');
  await shows(phone, '#log', 'OK?');
  await tabTo(osaka, '[data-key=hang_up]', 'Shift+Tab');
  await tabTo(osaka, '#really-hang-up');
  await shows(phone, '#headline', '終わりました');
});

scene('at 320 px with 200% text every screen of both pages fits and works', async (stage) => {
  const [osaka, phone] = [await stage.desk('osaka', CRAMPED), await stage.phone(CRAMPED)];
  assert.equal(await phone.evaluate(() => getComputedStyle(document.documentElement).fontSize), '36px');
  for (const [name, selector] of Object.entries({
    start: '[data-kind=ambulance]',
    where: '#places button:last-child',
    map: '#picked',
    confirm: '#place-call',
  })) {
    await audit(phone, `large-${name}`);
    await phone.click(selector);
  }
  await phone.click('#call-card');
  await audit(phone, 'large-card');
  await audit(osaka, 'large-console-ringing');
  await answer(osaka);
  await osaka.keyboard.press('F2');
  await press(phone, '事故');
  await shows(osaka, '#log', '事故');
  await audit(phone, 'large-chat');
  await press(osaka, '転送');
  await audit(osaka, 'large-console-chat');
  await hangUp(osaka);
  for (const [name, view] of [
    ['履歴', 'history'],
    ['定型文の編集', 'editor'],
  ]) {
    await press(osaka, name);
    await osaka.locator(`#${view} tr, #${view} li`).first().waitFor();
    await audit(osaka, `large-console-${view}`);
  }
});

scene('quick or many-fingered touches, as in a pocket, place no call', async (stage) => {
  const placed = [];
  const phone = await stage.phone({
    before: (page) => page.on('request', (request) => request.method() === 'POST' && placed.push(request.url())),
  });
  await phone.click('[data-kind=fire]');
  await phone.locator('#places .here:not([aria-disabled])').waitFor();
  await phone.evaluate(() =>
    ['#places .here', '#place-call'].forEach((selector) => document.querySelector(selector).click()),
  );
  await phone.locator('#place-call:not([aria-disabled])').waitFor();
  await phone.evaluate(() => {
    const target = document.querySelector('#place-call');
    target.dispatchEvent(
      new TouchEvent('touchstart', {
        bubbles: true,
        touches: [1, 2].map((identifier) => new Touch({ identifier, target })),
      }),
    );
    target.click();
  });
  await phone.locator('#place-call:not([aria-disabled])').waitFor();
  assert.deepEqual([placed, await texts(phone, '#confirm h1')], [[], ['これでいいですか？']]);
  await phone.tap('#place-call');
  await eventually(() => assert.match(placed[0], /\/call$/));
});

scene('news vibrates and flashes, and the screen is kept awake for as long as the call lasts', async (stage) => {
  const spy = () => {
    window.seen = { vibrations: 0, flashes: 0, isAwake: false };
    navigator.vibrate = () => (window.seen.vibrations += 1);
    navigator.wakeLock.request = async () => {
      window.seen.isAwake = true;
      return { release: () => (window.seen.isAwake = false) };
    };
    addEventListener('animationstart', ({ animationName }) => (window.seen.flashes += animationName === 'flash'));
  };
  const [osaka, phone] = [await stage.desk('osaka'), await stage.phone({ before: (page) => page.addInitScript(spy) })];
  const settles = (wanted) =>
    eventually(async () =>
      assert.deepEqual(
        [await phone.evaluate(() => window.seen), await phone.locator('#flash.on').count()],
        [wanted, 0],
      ),
    );
  await call(phone);
  await settles({ vibrations: 0, flashes: 0, isAwake: true });
  await answer(osaka);
  await settles({ vibrations: 1, flashes: 1, isAwake: true });
  await write(phone, '自分の言葉');
  await write(osaka, '質問');
  await settles({ vibrations: 2, flashes: 2, isAwake: true });
  await hangUp(osaka);
  await settles({ vibrations: 3, flashes: 3, isAwake: false });
});
