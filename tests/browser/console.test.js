// The dispatcher's tools.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import {
  OSAKA_CASTLE,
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

scene('until duty is started a warning says that the ring is mute', async (stage) => {
  // Playwright's own calls into a page count as a touch, so the first look is taken from inside.
  let firstLook;
  const before = async (page) => {
    firstLook = page.waitForEvent('console', (message) => message.type() === 'info');
    await page.addInitScript(() =>
      setInterval(
        () => document.querySelector('#line')?.textContent && console.info(`${document.querySelector('#duty').hidden}`),
        100,
      ),
    );
  };
  const osaka = await stage.open(stage.demo.centres.osaka.console, { before });
  assert.equal((await firstLook).text(), 'false');
  await audit(osaka, 'console-mute');
  await press(osaka, '勤務開始');
  await osaka.locator('#duty').waitFor({ state: 'hidden' });
});

scene('every terminal rings, the first answer wins, and two calls keep their words apart', async (stage) => {
  const [first, second] = [await stage.desk('osaka'), await stage.desk('osaka')];
  const phones = [await stage.phone(), await stage.phone({ url: stage.demo.users.sakai.url })];
  await call(phones[0]);
  await second.locator('#ring').waitFor();
  await answer(first);
  await shows(second, '#what', '指令台1が対応中');
  assert.deepEqual(
    [await second.locator('#ring').isVisible(), await second.locator('#draft').isVisible()],
    [false, false],
  );
  await first.fill('#draft', '東子さんへ');
  await call(phones[1], { kind: 'fire' });
  await shows(first, '#ring', '火災　見本 さかえ');
  await shows(first, '#who', '見本 東子');
  await audit(first, 'console-second-call');
  await first.keyboard.press('F1');
  await shows(first, '#what', '見本 さかえ火災通話中');
  assert.equal(await first.inputValue('#draft'), '');
  await write(first, 'さかえさんへ');
  await write(phones[0], 'まだですか');
  await first.locator('#list button', { hasText: '新着 1' }).click();
  await first.press('#draft', 'Enter');
  await showsExactly(phones[0], '.bubble', ['まだですか', '東子さんへ']);
  await showsExactly(phones[1], '.bubble', ['さかえさんへ']);
});

scene(
  'tiles reach the console through the Callee’s cache, and a chosen place far from the measured one is a warning',
  async (stage) => {
    const hosts = new Set();
    const before = (page) => page.on('request', (request) => hosts.add(new URL(request.url()).host));
    const osaka = await stage.desk('osaka', { before, permissions: ['clipboard-read', 'clipboard-write'] });
    const phone = await stage.phone({ at: { latitude: 34.6873, longitude: 135.5259, accuracy: 400 } });
    await phone.click('[data-kind=ambulance]');
    await shows(phone, '#where-position', '場所が約');
    await phone.locator('#places button:not(.here)').first().click();
    await phone.click('#place-call');
    await answer(osaka);
    await shows(osaka, '#warnings', '400.1 km 離れています');
    await shows(osaka, '#warnings', '指定地点は東京デモ消防の管轄です');
    await shows(osaka, '#where', 'GPSではありません）　±400 m');
    await press(osaka, '34.687300, 135.525900');
    assert.equal(await osaka.evaluate(() => navigator.clipboard.readText()), '34.687300, 135.525900');
    await eventually(() => assert.ok(stage.demo.tileRequests.length > 0));
    assert.equal(await osaka.locator('.map-notice').isVisible(), false);
    await audit(osaka, 'console-tiles');
    const { url } = stage.demo.tileRequests[0];
    const again = await fetch(`${stage.demo.centres.osaka.console}/tiles${url.replace('.png', '')}`);
    assert.equal(again.headers.get('content-type'), 'image/png');
    assert.equal(stage.demo.tileRequests.filter((request) => request.url === url).length, 1);
    assert.deepEqual([...new Set(stage.demo.tileRequests.map((request) => request['user-agent']))], ['net119']);
    assert.deepEqual([...hosts], [new URL(stage.demo.centres.osaka.console).host]);
  },
  { hasTiles: true },
);

scene(
  'the phone’s map loads tiles without giving its link away',
  async (stage) => {
    const phone = await stage.phone();
    await phone.click('[data-kind=fire]');
    await press(phone, '地図でえらぶ');
    await eventually(() => assert.ok(stage.demo.tileRequests.length > 0));
    assert.deepEqual(
      stage.demo.tileRequests.filter((request) => request.referer),
      [],
    );
    await audit(phone, 'phone-map');
  },
  { hasTiles: true },
);

scene('without tiles the map still draws the centre’s border, the position and its circle', async (stage) => {
  const osaka = await stage.desk('osaka');
  const pixelsOf = (colour) =>
    osaka.locator('.map-canvas').evaluate((canvas, [red, green, blue]) => {
      const { data } = canvas.getContext('2d').getImageData(0, 0, canvas.width, canvas.height);
      return data.filter((_, at) => at % 4 === 0 && data[at] === red && data[at + 1] === green && data[at + 2] === blue)
        .length;
    }, colour);
  await eventually(async () => assert.ok((await pixelsOf([0x6b, 0x2f, 0xb3])) > 500));
  assert.equal(await pixelsOf([0x0b, 0x57, 0xd0]), 0);
  await connect(await stage.phone(), osaka);
  await eventually(async () => assert.ok((await pixelsOf([0x0b, 0x57, 0xd0])) > 100));
  await shows(osaka, '.map-notice', '地図画像なし');
});

scene(
  'a centre’s edited phrases reach its other terminals, survive a restart and leave other centres alone',
  async (stage) => {
    const [editor, other] = [await stage.desk('osaka'), await stage.desk('osaka')];
    for (const desk of [editor, other]) await press(desk, '定型文の編集');
    await other.getByLabel('文（日本語）').first().fill('古い画面から');
    await editor.getByLabel('文（日本語）').first().fill('{何階|なんかい}ですか？');
    await editor.getByLabel('選択肢（日本語）').first().fill('1階、2階');
    await press(editor, '保存');
    await shows(editor, '#saved', '1 番目');
    await editor.getByLabel('文（英語）').first().fill('Which floor?');
    await editor.getByLabel('選択肢（英語）').first().fill('First / Second');
    await press(editor, '保存');
    await shows(editor, '#saved', '保存しました');
    await audit(editor, 'console-editor');
    await press(other, '保存');
    await shows(other, '#saved', 'ほかの端末が先に変更しました');
    await stage.demo.kill();
    await stage.demo.restart();
    const phone = await stage.phone();
    await connect(phone, other);
    await other.keyboard.press('F2');
    await showsExactly(phone, '.answers.asked button', ['1階', '2階']);
    assert.deepEqual(await phone.locator('#log .bubble rt').allTextContents(), ['なんかい']);
    assert.equal((await (await fetch(`${stage.demo.centres.sakai.console}/phrases`)).json()).revision, 0);
  },
);

scene('history is searched by name, words and date, printed, and exported with text staying text', async (stage) => {
  const osaka = await stage.desk('osaka');
  const phone = await stage.phone({ url: stage.demo.register({ name: '=1+1,"見本"' }) });
  await connect(phone, osaka, { memo: '0119' });
  await write(phone, '胸が痛い\n@SUM(A1)');
  await shows(osaka, '#log', '胸が痛い');
  await hangUp(osaka);
  const second = await stage.phone();
  await call(second, { kind: 'fire' });
  await osaka.locator('#ring').waitFor();
  await second.click('#cancel');
  await second.click('#really-cancel');
  await osaka.locator('#missed').waitFor();
  await press(osaka, '履歴');
  const finds = async (names) => {
    await press(osaka, '検索');
    await showsExactly(osaka, '#found', [`${names.length} 件`]);
    assert.deepEqual(await texts(osaka, '#results td:nth-child(3)'), names);
  };
  await finds(['見本 東子', '=1+1,"見本"']);
  await audit(osaka, 'console-history');
  await osaka.fill('#words', 'とうこ');
  await finds(['見本 東子']);
  await osaka.fill('#words', '');
  await osaka.check('#missed-only');
  await finds(['見本 東子']);
  await osaka.uncheck('#missed-only');
  await osaka.fill('#to', '2020-01-01');
  await finds([]);
  await osaka.fill('#to', '');
  await osaka.fill('#words', '胸が');
  const [download] = await Promise.all([osaka.waitForEvent('download'), press(osaka, 'CSV に書き出す')]);
  const csv = readFileSync(await download.path(), 'utf8');
  assert.ok(csv.startsWith('\uFEFF"着信日時",'));
  const [header, row, ...rest] = csv
    .split('\r\n')
    .map((line) => [...line.matchAll(/"((?:[^"]|"")*)"/g)].map(([, cell]) => cell.replaceAll('""', '"')));
  const cell = (name) => row[header.indexOf(name)];
  assert.deepEqual([row.length, rest, cell('メモ')], [header.length, [[]], "'0119"]);
  assert.match(cell('氏名'), /^'=1\+1,"見本"/);
  assert.match(cell('チャット'), /通報者: 胸が痛い\n@SUM\(A1\)/);
  assert.ok(Math.abs(Date.parse(`${cell('着信日時')}+09:00`) - Date.now()) < 120_000);

  await osaka.click('#results button');
  await osaka.evaluate(() => dispatchEvent(new Event('beforeprint')));
  await osaka.emulateMedia({ media: 'print' });
  for (const words of ['NET119 通報記録', '=1+1', '34.687300', '胸が痛い', '終話'])
    await shows(osaka, '#record', words);
  assert.deepEqual(await texts(osaka, 'button'), []);
  if (process.env.SHOTS) await osaka.screenshot({ path: join(process.env.SHOTS, 'console-print.png') });
});

scene('an INVITE with every detail wrong still rings, and is shown as it came', async (stage) => {
  const spoil = (page) =>
    page.routeWebSocket(/ws$/, (socket) =>
      socket.connectToServer().onMessage((frame) => {
        const [tag, content] = JSON.parse(frame);
        const invite = tag === 'call' && content.first === 0 && content.entries[0].fields;
        const caller = {
          'personal-information': { name: 7, birthday: '?' },
          'emergency-contacts': [null],
          'region-information': [],
        };
        if (invite)
          Object.assign(invite, {
            Caller: caller,
            Locations: [null, { latitude: 'x' }],
            Language: 9,
            'Request-Service': 'rescue',
            'User-Agent': {},
          });
        socket.send(JSON.stringify([tag, content]));
      }),
    );
  const osaka = await stage.desk('osaka', { before: spoil });
  await connect(await stage.phone(), osaka);
  await shows(osaka, '#what', 'rescue');
  await shows(osaka, '#warnings', '位置情報がありません');
  await osaka.click('#who summary');
  await shows(osaka, '#who pre', '"latitude": "x"');
});

scene('another desk takes over a call whose terminal has hung, and reads what was missed', async (stage) => {
  let hasHung = false;
  const before = (page) =>
    page.routeWebSocket(/\/ws$/, (socket) => {
      const server = socket.connectToServer();
      socket.onMessage((frame) => hasHung || server.send(frame));
    });
  const first = await stage.desk('osaka', { before });
  const second = await stage.desk('osaka');
  const phone = await stage.phone();
  await connect(phone, first);
  hasHung = true;
  await write(phone, '息ができない');
  await shows(second, '#ring', '引き継ぎが必要（指令台1が応答なし）', 30_000);
  await audit(second, 'console-takeover');
  await answer(second);
  await shows(second, '#log', '息ができない');
  await write(second, '救急車が向かっています');
  await shows(phone, '.bubble', '救急車が向かっています');
  await shows(first, '#what', '指令台1が対応中');
  assert.equal(await second.locator('#ring').isVisible(), false);
});

scene('the default centre is told why it has a call, and where the caller is', async (stage) => {
  const tokyo = await stage.desk('tokyo');
  const locations = [{ provider: 'gps', ...OSAKA_CASTLE }];
  const body = JSON.stringify({ service: 'fire', centre: 'default', locations });
  await fetch(`${stage.demo.users.tokyo.url}/call`, { method: 'POST', body });
  await shows(tokyo, '#ring', '大阪デモ消防の代わりに受信');
  await shows(
    tokyo,
    '#warnings',
    '通報者が、大阪デモ消防の代わりにこちらを選びました。 通報者の位置は大阪デモ消防の管内です。',
  );
  await audit(tokyo, 'console-redirected');
});
