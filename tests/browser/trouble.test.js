// What goes wrong for real people: lost networks, reloads, refused permissions, blocked features.
import assert from 'node:assert/strict';
import { cpSync, rmSync } from 'node:fs';
import {
  answer,
  audit,
  call,
  connect,
  eventually,
  press,
  scene,
  shows,
  showsExactly,
  texts,
  write,
} from './support/stage.js';

scene('a phone that loses its network and is reloaded in mid-chat loses no word and doubles none', async (stage) => {
  const wire = await stage.wire(stage.demo.users.tokyo.url);
  const [osaka, phone] = [await stage.desk('osaka'), await stage.phone({ url: wire.url })];
  await connect(phone, osaka);
  await write(phone, '一');
  await shows(osaka, '#log', '一');
  wire.cut();
  await shows(phone, '#headline', '通信が切れています');
  await write(phone, '二');
  await phone.fill('#draft', '書きかけ');
  await write(osaka, '三');
  await shows(phone, '.mine small', '送っています');
  await shows(osaka, '#presence.bad', '通報者の画面が切れています');
  await audit(phone, 'phone-reconnecting');
  await audit(osaka, 'console-caller-away');
  await phone.goto('about:blank');
  wire.mend();
  await phone.goto(wire.url);
  await shows(osaka, '.said.caller', '「三」を読む前に書かれました');
  assert.deepEqual(
    (await texts(osaka, '.said > div')).map((said) => said[0]),
    ['一', '三', '二'],
  );
  await showsExactly(phone, '.bubble', ['一', '三', '二']);
  assert.equal(await phone.inputValue('#draft'), '書きかけ');
  await shows(osaka, '#presence', '接続中');
});

scene('a socket that dies without a word is noticed by both pages, which carry on', async (stage) => {
  const wires = [await stage.wire(stage.demo.users.tokyo.url), await stage.wire(stage.demo.centres.osaka.console)];
  const [phone, osaka] = [await stage.phone({ url: wires[0].url }), await stage.desk('osaka', { url: wires[1].url })];
  await connect(phone, osaka);
  wires.forEach((wire) => wire.stall());
  await write(osaka, '見えますか');
  await shows(osaka, '#lost', '通報を受信できません');
  await shows(osaka, '.said.ours', '送信中');
  wires[1].mend();
  await shows(phone, '#headline', '通信が切れています');
  wires[0].mend();
  await showsExactly(phone, '.bubble', ['見えますか']);
  await shows(osaka, '.said.ours', '送信済み');
});

scene('a reloaded console, and then a killed and restarted server, resume the call', async (stage) => {
  const [osaka, phone] = [await stage.desk('osaka'), await stage.phone()];
  await connect(phone, osaka);
  await write(phone, '前');
  await osaka.fill('#draft', '書きかけ');
  await osaka.reload();
  await showsExactly(osaka, '.said > div', ['前']);
  await osaka.press('#draft', 'Enter');
  await shows(phone, '#log', '書きかけ');
  await stage.demo.kill();
  await osaka.locator('#lost').waitFor();
  await audit(osaka, 'console-lost');
  await write(osaka, '停止中');
  await stage.demo.restart();
  await showsExactly(phone, '.bubble', ['前', '書きかけ', '停止中']);
  await write(phone, '後');
  await showsExactly(osaka, '.said > div', ['前', '書きかけ', '停止中', '後']);
});

scene('a call that the server no longer has is shown as broken', async (stage) => {
  const [data, copy] = [`${stage.demo.dir}/east/caller`, `${stage.demo.dir}/copy`];
  await stage.demo.kill();
  cpSync(data, copy, { recursive: true });
  await stage.demo.restart();
  const [osaka, phone] = [await stage.desk('osaka'), await stage.phone()];
  await connect(phone, osaka);
  await stage.demo.kill();
  rmSync(data, { recursive: true });
  cpSync(copy, data, { recursive: true });
  await stage.demo.restart();
  await shows(phone, '#card-reason', 'れました');
  await audit(phone, 'phone-call-lost');
});

scene('a denied or unanswered location holds nothing up, and the memo reaches the default centre', async (stage) => {
  const tokyo = await stage.desk('tokyo');
  const denied = await stage.phone({ at: null });
  await denied.click('[data-kind=fire]');
  await shows(denied, '#where-position', '場所がわかりません');
  await audit(denied, 'phone-no-position');
  await denied.close();
  const neverAsked = (page) =>
    page.addInitScript(() => Object.assign(navigator.geolocation, { watchPosition() {}, getCurrentPosition() {} }));
  const phone = await stage.phone({ before: neverAsked });
  await connect(phone, tokyo, { isLocated: false, memo: '駅の東口' });
  await shows(tokyo, '#warnings', '位置情報がありません');
  await showsExactly(tokyo, '.said.caller > div', ['駅の東口']);
});

scene('a call whose answer never reaches the phone is found all the same, and its memo is sent once', async (stage) => {
  const loseAnswer = (page) => page.route('**/call', (route) => route.fetch());
  const [tokyo, phone] = [await stage.desk('tokyo'), await stage.phone({ at: null, before: loseAnswer })];
  await connect(phone, tokyo, { isLocated: false, memo: '駅の東口' });
  await write(phone, '以上');
  await showsExactly(tokyo, '.said.caller > div', ['駅の東口', '以上']);
});

scene('with WebSocket blocked the chat runs on long polls', async (stage) => {
  const block = (page) => page.routeWebSocket(/./, (socket) => socket.close());
  const [osaka, phone] = [await stage.desk('osaka'), await stage.phone({ before: block })];
  const polled = phone.waitForRequest(/events\?after=[1-9]/);
  await connect(phone, osaka);
  await osaka.keyboard.press('F2');
  await press(phone, 'けが');
  await shows(phone, '.mine small', '消防に届きました');
  await polled;
  assert.deepEqual(await texts(phone, '#trouble'), ['']);
});

scene('with scripts off the whole call runs on the plain pages', async (stage) => {
  const [tokyo, phone] = [await stage.desk('tokyo'), await stage.phone({ javaScriptEnabled: false })];
  // axe needs scripts, so it looks at the same pages in a second window.
  const twin = await stage.phone({ url: `${stage.demo.users.tokyo.url}/plain` });
  const auditPlain = async (page) => {
    await twin.goto(`${stage.demo.users.tokyo.url}/plain/${page}`);
    await audit(twin, `plain-${page}`);
  };
  await auditPlain('menu');
  await auditPlain('ambulance');
  await phone.getByRole('link', { name: '救急（わたし）' }).click();
  await phone.getByRole('button', { name: '119に通報する（自宅）' }).click();
  await answer(tokyo);
  await shows(tokyo, '#where', '自宅　東京都千代田区');
  await tokyo.keyboard.press('F2');
  await phone.getByRole('button', { name: '病気' }).waitFor();
  await auditPlain('still');
  await auditPlain('write');
  await phone.getByRole('button', { name: '病気' }).click();
  await phone.getByRole('link', { name: 'メッセージを書く' }).click();
  await phone.fill('#body', '熱があります');
  await phone.getByRole('button', { name: '送る' }).click();
  await showsExactly(tokyo, '.said.caller > div', ['病気', '熱があります']);
});

scene(
  'a call that nobody takes fails aloud, with a Japanese card for a passer-by and the centres’ numbers',
  async (stage) => {
    const phone = await stage.phone();
    await phone.selectOption('#language', 'en');
    await shows(phone, '#start h1', 'What do you need?');
    await call(phone, { kind: 'fire', memo: '2階' });
    await shows(phone, '#card-title', 'did NOT get through', 40_000);
    await shows(phone, '#card-reason', 'Nobody answered');
    await shows(phone, '#plea', '代わりに119番へ電話してください');
    for (const words of ['火事です', '34.68730, 135.52590', '2階']) await shows(phone, '#facts', words);
    await showsExactly(phone, '#contacts a', ['0600000119', '0300000119']);
    await audit(phone, 'phone-failed');
    const osaka = await stage.desk('osaka');
    await shows(osaka, '#missed', '1 件');
    await phone.click('#retry');
    await shows(osaka, '#ring', '火災');
  },
);

scene(
  'with no signal the installed page still opens, shows the card, and calls when the signal returns',
  async (stage) => {
    const wire = await stage.wire(stage.demo.users.tokyo.url);
    const [osaka, phone] = [await stage.desk('osaka'), await stage.phone({ url: wire.url, serviceWorkers: 'allow' })];
    const devtools = await phone.context().newCDPSession(phone);
    const { data, errors } = await devtools.send('Page.getAppManifest');
    const manifest = JSON.parse(data);
    assert.deepEqual([errors, manifest.display, manifest.start_url], [[], 'standalone', new URL(wire.url).pathname]);
    for (const { src } of manifest.icons)
      assert.equal((await fetch(new URL(src, wire.url))).headers.get('content-type'), 'image/png');
    await phone.evaluate(() => navigator.serviceWorker.ready.then(() => {}));
    wire.cut();
    await phone.reload();
    await call(phone, { place: 1 });
    await shows(phone, '#trouble', 'まだ消防に届いていません');
    await shows(phone, '#card-reason', 'インターネットにつながらない');
    await shows(phone, '#facts', '東京都千代田区見本町');
    await audit(phone, 'phone-offline');
    wire.mend();
    await shows(phone, '#headline', '大阪デモ消防を呼んでいます');
    await shows(osaka, '#warnings', '離れています');
  },
);

scene('a link that is revoked while its page is open says so, and that no call was made', async (stage) => {
  const phone = await stage.phone();
  stage.demo.revoke('tokyo01');
  await call(phone);
  await shows(phone, '#card-head', '通報できていません。このリンクは利用停止');
});

scene('a hidden phone page counts as away, and catches up when it is shown again', async (stage) => {
  const [osaka, phone] = [await stage.desk('osaka'), await stage.phone()];
  await connect(phone, osaka);
  await phone.evaluate(() => {
    Object.defineProperty(document, 'hidden', { value: true, configurable: true });
    document.dispatchEvent(new Event('visibilitychange'));
  });
  await osaka.locator('#presence.bad').waitFor();
  await write(osaka, '見ていますか');
  // As iOS restores a page: with no visibilitychange.
  await phone.evaluate(() => {
    delete document.hidden;
    dispatchEvent(new PageTransitionEvent('pageshow', { persisted: true }));
  });
  await shows(phone, '#log', '見ていますか');
});

scene('a page left in a practice is back at the real start screen when it is opened days later', async (stage) => {
  const phone = await stage.phone();
  await phone.click('#practise');
  await phone.click('[data-kind=fire]');
  await phone.evaluate(() => {
    Object.defineProperty(document, 'hidden', { value: true, configurable: true });
    document.dispatchEvent(new Event('visibilitychange'));
    const later = Date.now() + 3 * 86400e3;
    Date.now = () => later;
    delete document.hidden;
    document.dispatchEvent(new Event('visibilitychange'));
  });
  assert.deepEqual(await texts(phone, 'h1, #practice'), ['どうしましたか？']);
});

scene(
  'a console whose timers have stopped, as in a hidden tab, still reconnects, rings and repeats its 180',
  async (stage) => {
    const wire = await stage.wire(stage.demo.centres.osaka.console);
    const sent = [];
    const before = async (page) => {
      page.on('websocket', (socket) =>
        socket.on('framesent', ({ payload }) => sent.push(...[JSON.parse(payload)[1].Status].filter(Boolean))),
      );
      await page.addInitScript(() => {
        window.setTimeout = window.setInterval = () => 0;
        window.tunes = 0;
        const { start } = OscillatorNode.prototype;
        OscillatorNode.prototype.start = function (...when) {
          window.tunes += 1;
          start.apply(this, when);
        };
      });
    };
    const osaka = await stage.desk('osaka', { url: wire.url, before });
    wire.cut();
    await shows(osaka, '#line', '未接続');
    wire.mend();
    await call(await stage.phone());
    await shows(osaka, '#ring', '119 着信');
    const tunesBefore = await osaka.evaluate(() => window.tunes);
    await eventually(() => assert.deepEqual(sent.slice(0, 3), Array(3).fill('180 Ringing')));
    assert.ok((await osaka.evaluate(() => window.tunes)) >= tunesBefore + 2);
    assert.match(await osaka.title(), /119 着信/);
  },
);
