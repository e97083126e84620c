// A phone whose signal goes at the worst moment: nothing is dropped, and no screen looks as if all were well.
import assert from 'node:assert/strict';
import {
  OSAKA_CASTLE,
  SAKAI_HALL,
  audit,
  call,
  eventually,
  scene,
  shows,
  showsExactly,
  write,
} from './support/stage.js';
import { openTerminal } from './support/terminal.js';

async function onWire(stage, inviteStatus, options) {
  const wire = await stage.wire(stage.demo.users.tokyo.url);
  const osaka = await openTerminal(stage, 'osaka', inviteStatus);
  return { wire, osaka, phone: await stage.phone({ url: wire.url, ...options }) };
}

/** With the copy of the page that opens without a signal. */
async function installed(stage, inviteStatus) {
  const opened = await onWire(stage, inviteStatus, { serviceWorkers: 'allow' });
  await opened.phone.evaluate(() => navigator.serviceWorker.ready.then(() => {}));
  return opened;
}

const firstLines = async (terminal) => (await terminal.all('MESSAGE')).map(({ Body }) => Body.split('\n')[0]);

scene(
  'a callback shows the last words that the phone missed, and carries those that it could not send',
  async (stage) => {
    const { wire, osaka, phone } = await onWire(stage);
    await call(phone);
    await phone.locator('#standing.talking').waitFor();
    wire.cut();
    await write(phone, '母が息をしていません');
    await osaka.tell('今すぐ外に逃げてください');
    await osaka.send('BYE');
    await osaka.send('CALLBACK');
    await eventually(async () =>
      assert.ok((await (await fetch(`${stage.demo.users.tokyo.url}/events`)).json()).callback),
    );
    wire.mend();
    await showsExactly(phone, '#confirm .bubble', ['今すぐ外に逃げてください']);
    await audit(phone, 'phone-callback-last-words');
    await phone.click('#place-call');
    await eventually(async () => assert.deepEqual(await firstLines(osaka), ['母が息をしていません']));
  },
);

scene(
  'a retry keeps the recorded fix when the new one is rough and agrees with it, and else takes the new',
  async (stage) => {
    const { osaka, phone } = await onWire(stage, '486 Busy Here');
    const sakai = await openTerminal(stage, 'sakai');
    await call(phone);
    await phone.locator('#card').waitFor();
    await phone.context().setGeolocation({ ...SAKAI_HALL, accuracy: 15000 });
    await phone.reload();
    await shows(phone, '#facts', '34.68730, 135.52590');
    await phone.click('#retry');
    await eventually(async () =>
      assert.equal((await osaka.all('INVITE'))[1].Locations[0].accuracy, OSAKA_CASTLE.accuracy),
    );
    await phone.context().setGeolocation(SAKAI_HALL);
    await shows(phone, '#facts', '34.57330');
    await phone.click('#retry');
    await sakai.received('INVITE');
  },
);

scene('a reload without a signal goes on placing the call, and later keeps the chat on the screen', async (stage) => {
  const { wire, osaka, phone } = await installed(stage);
  wire.cut();
  await phone.reload();
  await shows(phone, '#start-advice', '通信できません');
  await call(phone, { kind: 'fire' });
  await shows(phone, '#headline', '通報を送っています');
  await phone.reload();
  await shows(phone, '#trouble', 'まだ消防に届いていません');
  wire.mend();
  const invite = await osaka.received('INVITE');
  assert.deepEqual([invite['Request-Service'], invite.Locations[0].latitude], ['fire', OSAKA_CASTLE.latitude]);
  await osaka.tell('外に出ましたか？', ['出ました']);
  await shows(phone, '.bubble', '外に出ましたか');
  wire.cut();
  await write(phone, '煙がひどい');
  await phone.reload();
  await shows(phone, '#headline', '通信が切れています');
  await showsExactly(phone, '.bubble', ['外に出ましたか？', '煙がひどい']);
  wire.mend();
  await eventually(async () => assert.deepEqual(await firstLines(osaka), ['煙がひどい']));
  await osaka.send('BYE');
  await phone.locator('#standing.ended').waitFor();
  assert.doesNotMatch(await phone.evaluate(() => JSON.stringify(localStorage)), /外に出ましたか/);
});

scene('a cancel that may not have arrived says so', async (stage) => {
  const { wire, osaka, phone } = await onWire(stage, '180 Ringing');
  await phone.route('**/call', async (route) => {
    if (route.request().method() !== 'POST') return route.continue();
    wire.cut();
    await route.fetch({ url: `${stage.demo.users.tokyo.url}/call` });
    await route.abort();
  });
  await call(phone);
  await osaka.received('INVITE');
  for (const selector of ['#cancel', '#really-cancel']) await phone.click(selector);
  await shows(phone, '#start-advice', 'まだ続いているかもしれません');
  wire.mend();
  await shows(phone, '#headline', '呼んでいます');
  await shows(phone, '#trouble', 'まだ続いているかもしれません');
});

scene('two tabs without a signal keep each other’s words', async (stage) => {
  const { wire, osaka, phone } = await onWire(stage);
  await call(phone);
  const other = await phone.context().newPage();
  await other.goto(wire.url);
  for (const tab of [phone, other]) await tab.locator('#standing.talking').waitFor();
  wire.cut();
  await write(phone, '一');
  await write(other, '二');
  await phone.close();
  wire.mend();
  await eventually(async () => assert.deepEqual(await firstLines(osaka), ['一', '二']));
});
