// What the citizen sees when a centre refuses the call, or no longer reads it.
import assert from 'node:assert/strict';
import { answer, audit, call, eventually, press, scene, shows, showsExactly, texts, write } from './support/stage.js';
import { openTerminal } from './support/terminal.js';

const SMALL = { viewport: { width: 320, height: 568 } };
/** Contact is lost after 32 s. */
const UNTIL_LOST = 45_000;

const countVibrations = (page) =>
  page.addInitScript(() => {
    window.vibrations = 0;
    navigator.vibrate = () => (window.vibrations += 1);
  });

/** Answers the page's requests for events with `change` applied to the server's answer. */
const changingEvents = (change) => async (page) => {
  await page.routeWebSocket(/./, (socket) => socket.close());
  await page.route('**/events*', async (route) => {
    const response = await route.fetch().catch(() => null);
    const view = await response?.json().catch(() => null);
    if (view) await route.fulfill({ json: view.call ? change(view) : view });
  });
};

scene('a silent centre is shown as in doubt and then as lost, and the chat goes on when it is back', async (stage) => {
  const osaka = await openTerminal(stage, 'osaka');
  const phone = await stage.phone({ ...SMALL, before: countVibrations });
  await call(phone, { memo: '2階' });
  await phone.locator('#standing.talking').waitFor();
  await write(phone, '一');
  await showsExactly(phone, '.mine small', ['✓ 消防に届きました']);
  await osaka.hang();
  await write(phone, '息ができない');
  await shows(phone, '#headline', '大阪デモ消防から応答がありません');
  await showsExactly(phone, '.mine small', ['✓ 消防に届きました', '消防のシステムに送りました']);
  await audit(phone, 'phone-doubt');
  await shows(phone, '#headline', '大阪デモ消防と連絡がとれません', UNTIL_LOST);
  await shows(phone, '#short-plea', '代わりに119番へ電話してください');
  await showsExactly(phone, '#ways-on button', ['もう一度通報する', '東京デモ消防に通報する']);
  await write(phone, '三');
  await showsExactly(phone, '.mine .bubble', ['一', '息ができない', '三']);
  await audit(phone, 'phone-lost');
  const vibrationsWhenLost = await phone.evaluate(() => window.vibrations);
  assert.ok(vibrationsWhenLost >= 3, 'the answer, the doubt and the loss each vibrate');

  await osaka.recover();
  await shows(phone, '#headline', '大阪デモ消防につながりました');
  await showsExactly(phone, '.mine small', Array(3).fill('✓ 消防に届きました'));
  assert.deepEqual(await texts(phone, '.plea'), []);
  assert.ok((await phone.evaluate(() => window.vibrations)) > vibrationsWhenLost);
});

scene('when contact is lost one tap calls the default centre, with the details and all unread words', async (stage) => {
  const [osaka, tokyo] = [await openTerminal(stage, 'osaka'), await stage.desk('tokyo')];
  const phone = await stage.phone();
  await call(phone, { kind: 'ambulance_other', memo: '母です' });
  await phone.locator('#standing.talking').waitFor();
  await osaka.hang();
  await write(phone, '意識がない');
  await shows(phone, '#headline', '連絡がとれません', UNTIL_LOST);
  await phone.route('**/messages', (route) => route.abort());
  await write(phone, 'まだ送れていない');
  await phone.fill('#draft', '書きかけ');
  await press(phone, '東京デモ消防に通報する');
  await answer(tokyo);
  await phone.unroute('**/messages');
  await shows(tokyo, '#what', '救急（第三者）');
  await shows(tokyo, '#where', '母です');
  await showsExactly(tokyo, '.said.caller > div', ['意識がない', 'まだ送れていない']);
  await shows(phone, '#headline', '東京デモ消防につながりました');
  assert.equal(await phone.inputValue('#draft'), '書きかけ');
});

scene('after a refusal, a page that did not place the call repeats it to the default centre', async (stage) => {
  const osaka = await openTerminal(stage, 'osaka', '486 Busy Here');
  const tokyo = await openTerminal(stage, 'tokyo');
  const first = await stage.phone(SMALL);
  await call(first, { kind: 'ambulance_other', place: 1, memo: '母です' });
  await shows(first, '#card-title', '通報できていません');
  await audit(first, 'phone-refused');
  const second = await stage.phone({ at: null });
  await second.click('#previous');
  await press(second, '東京デモ消防に通報する');
  const [refused, repeated] = [await osaka.received('INVITE'), await tokyo.received('INVITE')];
  for (const field of ['Request-Service', 'Rescuee', 'Locations']) assert.deepEqual(repeated[field], refused[field]);
});

scene('while the default centre is tried without a tap, the refusal and other help are shown', async (stage) => {
  await openTerminal(stage, 'tokyo', '180 Ringing');
  const refusedBy = { id: 'osaka', name: '大阪デモ消防', tel: '0600000119', fax: '' };
  const before = changingEvents((view) => ({ ...view, refusedBy }));
  const phone = await stage.phone({ ...SMALL, at: null, before });
  await call(phone, { isLocated: false });
  await shows(phone, '#headline', '東京デモ消防を呼んでいます');
  await shows(phone, '#trouble', '大阪デモ消防は、通報を受けられませんでした');
  assert.deepEqual(await texts(phone, '#ways-on button, #call-actions button'), ['やめる']);
  await audit(phone, 'phone-refused-trying');
  await phone.click('#whole-card');
  await shows(phone, '#card-help', 'FAX119');
});

scene('a call that is cut off marks what was given up and what a server wrote, and offers a way on', async (stage) => {
  const events = [
    { seq: 2, at: 0, type: 'message', from: 'me', id: 'a', body: '息ができない', options: [] },
    { seq: 3, at: 0, type: 'delivery', of: 2, delivered: true },
    { seq: 4, at: 0, type: 'message', from: 'tokyo', centreName: '東京デモ消防', body: '応答なし', automatic: true },
    { seq: 5, at: 0, type: 'delivery', of: 2, delivered: false },
  ];
  await fetch(`${stage.demo.users.tokyo.url}/call`, { method: 'POST' });
  await fetch(`${stage.demo.users.tokyo.url}/call`, { method: 'DELETE' });
  const phone = await stage.phone({
    ...SMALL,
    before: changingEvents((view) => ({ ...view, reason: 'lost', events })),
  });
  await phone.click('#previous');
  await showsExactly(phone, '.undelivered small', ['× 届いていないかもしれません']);
  await shows(phone, '#trouble', '届いていないメッセージや写真があります');
  await showsExactly(phone, '.automatic > small', ['自動のお知らせ 09:00']);
  await showsExactly(phone, '#ways-on button', ['もう一度通報する', '東京デモ消防に通報する']);
  await audit(phone, 'phone-cut-off');
});

scene('a fix of 0/0 is not shown as found, and a long memo arrives whole', async (stage) => {
  const tokyo = await openTerminal(stage, 'tokyo');
  const phone = await stage.phone({ at: { latitude: 0, longitude: 0, accuracy: 5 } });
  const memo = '東'.repeat(100);
  await call(phone, { isLocated: false, memo });
  assert.deepEqual((await tokyo.received('INVITE')).Locations, []);
  assert.equal((await tokyo.received('MESSAGE')).Body, memo);
  assert.equal(await phone.locator('#where-position').getAttribute('class'), 'note');
});

scene('a citizen whose address is abroad is warned as the page opens', async (stage) => {
  await stage.demo.restartWest((config) => config.replace('[web]', '[web]\nproxies = ["127.0.0.1", "::1"]'));
  const { url } = stage.demo.users.osaka;
  await eventually(() => fetch(url));
  const phone = await stage.phone({ ...SMALL, url, extraHTTPHeaders: { 'x-forwarded-for': '8.8.8.8' } });
  for (const words of ['このままでは通報できません', 'FAX119']) await shows(phone, '#start-advice', words);
  await audit(phone, 'phone-abroad');
});
