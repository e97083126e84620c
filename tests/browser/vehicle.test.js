// A car's emergency call, from the agency's desk to fire and police.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { createHmac } from 'node:crypto';
import { SCREENS, boxInView, exportedRows, largestTexts } from './support/console.js';
import { audit, eventually, hangUp, press, scene, shows, showsExactly, texts } from './support/stage.js';

const URGENT = ['自動通報', '交通人身', '電気', '34.573300, 135.483000（世界測地系 WGS84）', '±8 m'];

function openDesk(stage, viewport = SCREENS[0]) {
  return stage.open(stage.demo.vehicle.desk, { viewport, permissions: ['microphone'] });
}

async function policePosts({ demo }) {
  return (await fetch(demo.vehicle.police)).json();
}

async function notify({ demo }, notification) {
  const headers = { authorization: `Bearer ${demo.vehicle.token}` };
  const response = await fetch(demo.vehicle.url, { method: 'POST', headers, body: JSON.stringify(notification) });
  assert.equal(response.status, 200);
}

/** A vendor's terminal that says "busy" to every call. */
async function busyTerminal(stage, centre) {
  const { console: url, terminal } = stage.demo.centres[centre];
  const page = await stage.open(new URL('/assets/common.css', url).href, {});
  await page.evaluate(async (address) => {
    const socket = new WebSocket(address);
    socket.onmessage = ({ data }) => {
      const { CSeq, To, From, Via, 'Call-ID': callId } = JSON.parse(data)[1];
      socket.send(JSON.stringify(['response', { Status: '486 Busy Here', CSeq, To, From, Via, 'Call-ID': callId }]));
    };
    await new Promise((opened) => (socket.onopen = opened));
  }, terminal);
  return page;
}

scene(
  'a car crashes in Sakai while fire is busy, so police hear first, and fire is reached after a restart',
  async (stage) => {
    const start = await stage.open(stage.demo.start, { viewport: { width: 1440, height: 900 } });
    await press(start, 'Crash a car in Sakai');
    await start.frameLocator('iframe[title$=デモ接続機関]').locator('#ring').waitFor();
    await start.close();

    const [busy, desk] = [await busyTerminal(stage, 'sakai'), await openDesk(stage)];
    await shows(desk, '#ring', '緊急通報が 1 件');
    await audit(desk, 'desk-ringing');
    await press(desk, '応答する');
    await desk.fill('#cause', '交通人身');
    assert.deepEqual([await desk.inputValue('#fire'), await desk.inputValue('#police')], ['sakai', 'osaka_police']);
    assert.deepEqual(await policePosts(stage), []);
    await press(desk, '救援機関に連絡する');
    await shows(desk, '#report-fire', 'つながりません');
    await shows(desk, '#report-police', '連絡済み');
    await audit(desk, 'desk-busy');
    const [{ signature, body }] = await policePosts(stage);
    const [, seconds, digest] = /^t=(\d+),v1=(\w+)$/.exec(signature);
    assert.equal(
      digest,
      createHmac('sha256', stage.demo.vehicle.police_secret).update(`${seconds}.${body}`).digest('hex'),
    );
    const { fire, items } = JSON.parse(body);
    assert.deepEqual([fire, items.position.longitude, items.track.length], ['not_yet_informed', `E135°29'08.97"`, 10]);
    assert.equal(Object.values(items).filter((item) => item !== null).length, 15);

    await busy.close();
    await stage.demo.kill();
    await shows(desk, '#lost', 'つながっていません');
    await stage.demo.restart();
    const sakai = await stage.desk('sakai', { permissions: ['microphone'] });
    await shows(sakai, '#ring', '車両緊急通報');
    await sakai.keyboard.press('F1');
    await shows(sakai, '#what', '通話中');
    const shown = await texts(sakai, '#vehicle dd');
    assert.deepEqual(shown.slice(0, 5), URGENT);
    assert.ok(shown.includes('堺 000 み 0119'));
    await shows(sakai, '#where', 'これまでの位置（10）');
    await audit(sakai, 'console-vehicle');
    await sakai.click('[data-key=hang_up]');
    await sakai.click('#really-hang-up');
    await shows(desk, '#list', '連絡済み', 40_000);
    assert.equal((await policePosts(stage)).length, 1);
  },
);

scene(
  'the operator talks to a console, a false alarm goes to nobody, and the sheet for a fax is one page',
  async (stage) => {
    const [desk, tokyo] = [await openDesk(stage), await stage.desk('tokyo', { permissions: ['microphone'] })];
    await notify(stage, { trigger: 'manual', position: { latitude: 34.5733, longitude: 135.483 } });
    await press(desk, '応答する');
    await desk.fill('#cause', '誤操作');
    desk.once('dialog', (dialog) => dialog.accept());
    await press(desk, '誤報として終了する');
    await shows(desk, '#list', '誤報（連絡なし）');

    const track = Array.from({ length: 30 }, (_, step) => ({
      latitude: 35.678 + step / 1e4,
      longitude: 139.767 - (step - 30) ** 2 / 2e5,
      accuracy: 9,
      heading: 45,
    }));
    const long = '<b>見本'.repeat(60);
    await notify(stage, {
      position: { latitude: 35.6812, longitude: 139.7671, accuracy: 150 },
      track,
      holder_name: long,
      vehicle_type: long,
    });
    await press(desk, '応答する');
    await shows(desk, '#items', '<b>見本');
    await shows(desk, '#scene', '千代田区（位置が不確か ±150 m）');
    await shows(desk, '#call', '電話番号がありません');
    await desk.fill('#cause', '応答なし');
    await press(desk, '救援機関に連絡する');
    await shows(tokyo, '#ring', '音声電話');
    await tokyo.keyboard.press('F1');
    await shows(tokyo, '#presence', '音声で通話中');
    await shows(desk, '#report-police', 'FAX が未送信');
    // Longer than either side waits before it reports silence.
    await desk.waitForTimeout(3500);
    await showsExactly(tokyo, '#presence', ['● 音声で通話中']);
    await eventually(async () => assert.equal(await desk.textContent('#sound'), ''));

    const sheet = await stage.open(await desk.locator('#report-police a').evaluate((link) => link.href), {
      viewport: { width: 900, height: 1100 },
    });
    await shows(sheet, '.remark', '消防には連絡済み');
    await audit(sheet, 'sheet');
    const inked = await sheet.locator('canvas').evaluate((canvas) => {
      const { data } = canvas.getContext('2d').getImageData(0, 0, canvas.width, canvas.height);
      return data.filter((level, at) => at % 4 === 0 && level < 100 && data[at + 3] > 200).length;
    });
    assert.ok(inked > 1000, `only ${inked} dark points are drawn`);
    const printed = `${execFileSync('pdftotext', ['-', '-'], { input: await sheet.pdf({ preferCSSPageSize: true }) })}`;
    assert.equal(printed.split('\f').length - 1, 1);
    assert.match(printed, /15\s*通報要因/);
    assert.deepEqual(await policePosts(stage), []);
  },
);

/** Crashes the demo's car, and has the operator pass it on. */
async function crashAndPassOn(stage, desk) {
  await fetch(`${stage.demo.start}/crash`, { method: 'POST' });
  await press(desk, '応答する');
  await desk.fill('#cause', '交通人身');
  await press(desk, '救援機関に連絡する');
}

/** The urgent items head the box and are in view, and the track is there but folded. */
async function showsUrgentFirst(page, box) {
  await showsExactly(page, `${box} > :first-child dd`, URGENT);
  for (const selector of [`${box} > :first-child`, `${box} summary`, '#map']) await boxInView(page, selector);
  assert.deepEqual(await texts(page, `${box} details p`), []);
}

for (const viewport of SCREENS) {
  scene(`trigger, cause, fuel and place come first on the desk and the console (${viewport.width})`, async (stage) => {
    const [desk, sakai] = [await openDesk(stage, viewport), await stage.desk('sakai', { viewport })];
    await crashAndPassOn(stage, desk);
    await showsUrgentFirst(desk, '#items');
    assert.deepEqual(await largestTexts(desk), ['現場　堺市']);
    await audit(desk, `desk-items-${viewport.width}`);
    await sakai.locator('#ring').waitFor();
    await sakai.keyboard.press('F1');
    await shows(sakai, '#what', '堺 000 み 0119車両緊急通報通話中');
    for (const language of ['ja', 'en']) {
      await sakai.selectOption('#language', language);
      await showsUrgentFirst(sakai, '#vehicle');
      await eventually(async () => assert.deepEqual(await largestTexts(sakai), ['堺市']));
      await audit(sakai, `console-items-${viewport.width}-${language}`);
    }
    await sakai.click('#vehicle summary');
    assert.equal((await texts(sakai, '#vehicle details p'))[0].split('\n').length, 10);
  });
}

scene('one crash is one row however often it is tried, and is missed only until a try is answered', async (stage) => {
  // Until then this console says "busy" where it would say "ringing".
  let isBusy = true;
  const before = (page) =>
    page.routeWebSocket(/\/ws$/, (socket) => {
      const server = socket.connectToServer();
      socket.onMessage((frame) => server.send(isBusy ? frame.replace('180 Ringing', '486 Busy Here') : frame));
    });
  const [desk, sakai] = [await openDesk(stage), await stage.desk('sakai', { viewport: SCREENS[0], before })];
  await crashAndPassOn(stage, desk);
  await shows(desk, '#report-fire', 'つながりません（2 回）');
  await shows(sakai, '#missed', '未確認 1 件');
  assert.equal(await sakai.locator('#list li').count(), 1);
  isBusy = false;
  await eventually(async () => {
    await sakai.keyboard.press('F1');
    await shows(sakai, '#what', '通話中', 500);
  });
  assert.match(await sakai.textContent('#log'), /つながらなかった着信が ([4-9]|\d\d) 回/);
  await sakai.click('[data-key=dispatched]');
  await hangUp(sakai);
  await showsExactly(sakai, '#list .ends b', ['堺 000 み 0119']);
  assert.equal(await sakai.isVisible('#missed'), false);
  await audit(sakai, 'console-one-crash');
  assert.deepEqual(
    (await exportedRows(sakai)).map((row) => row.結果),
    ['終話'],
  );
  await sakai.fill('#words', 'み 0119');
  await press(sakai, '検索');
  await shows(sakai, '#results', '出動済み');
  await sakai.check('#missed-only');
  await press(sakai, '検索');
  await showsExactly(sakai, '#found', ['0 件']);

  await crashAndPassOn(stage, desk);
  await sakai.locator('#ring').waitFor();
  assert.equal(await sakai.locator('#list li').count(), 2);
});
