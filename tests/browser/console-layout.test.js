// The console by geometry, for a dispatcher with three calls: what is in view, and that nothing moves under the hand.
import assert from 'node:assert/strict';
import { SCREENS, boxInView, dialIn, largestTexts, settle } from './support/console.js';
import { OSAKA_CASTLE, answer, audit, eventually, scene, shows, showsExactly, texts } from './support/stage.js';

/** By the window's height. It leaves a few pixels for other fonts. */
const LEAST_CHAT_HEIGHT = { 650: 360, 1080: 720 };
const ROWS = '#list .ends b';

for (const viewport of SCREENS) {
  for (const language of ['ja', 'en']) {
    const name = `${viewport.width}-${language}`;
    scene(`two more calls and a missed one take no room from the chat, and move nothing (${name})`, async (stage) => {
      const { users } = stage.demo;
      const desk = await stage.desk('osaka', { viewport });
      await desk.selectOption('#language', language);
      const memo = '南の入口の前です';
      const first = await dialIn(users.osaka, null, { locations: [{ provider: 'gps', ...OSAKA_CASTLE, memo }] });
      await answer(desk);
      for (const [asked, [key, reply]] of [
        ['F2', '病気'],
        ['F5', 'はい'],
        ['F6', 'いいえ'],
      ].entries()) {
        await desk.keyboard.press(key);
        await eventually(async () => assert.equal((await first.heard()).length, asked + 1));
        await first.say(reply);
        await eventually(async () => assert.equal(await desk.locator('.said.caller').count(), asked + 1));
      }
      await showsExactly(desk, '#place', ['大阪市']);
      const fixed = ['#log', '#draft', '#send', '#list button', '#phrases button', '[data-key=hang_up]', '#place'];
      const measure = () => Promise.all(fixed.map((selector) => boxInView(desk, selector)));
      const quiet = await measure();
      await boxInView(desk, '#keys');
      await audit(desk, `layout-quiet-${name}`);

      const missed = await dialIn({ url: stage.demo.register({}) }, OSAKA_CASTLE);
      await desk.locator('#ring').waitFor();
      await missed.cancel();
      await desk.locator('#missed').waitFor();
      await dialIn(users.tokyo, OSAKA_CASTLE, { service: 'fire' });
      await shows(desk, '#ring', '見本 東子');
      await dialIn(users.sakai, OSAKA_CASTLE, { rescuee: 'third-party' });
      await showsExactly(desk, ROWS, ['見本 大介', '見本 東子', '見本 さかえ', '見本 次郎']);
      await desk.click('[data-key=dispatched]');
      await desk.locator('#what .dispatched').waitFor();
      await audit(desk, `layout-three-calls-${name}`);

      assert.deepEqual(await measure(), quiet);
      console.log(`the chat is ${quiet[0].height} px high at ${name}`);
      assert.ok(quiet[0].height >= LEAST_CHAT_HEIGHT[viewport.height]);
      assert.deepEqual(await largestTexts(desk), ['大阪市']);
      await showsExactly(desk, '#what .name', ['見本 大介']);
      const wanted = [
        '#answer',
        '#open-missed',
        '#what .name',
        '#timer',
        '#home',
        '#memo',
        '#map',
        '#list li:last-child',
      ];
      for (const selector of [...wanted, '.said.caller >> nth=2', '[aria-keyshortcuts=F10]'])
        await boxInView(desk, selector);
    });
  }
}

scene('a key goes round the calls, each has a timer, and a row shows the words that wait in it', async (stage) => {
  const desk = await stage.desk('osaka', { viewport: SCREENS[0] });
  const callers = [];
  for (const user of Object.values(stage.demo.users)) {
    callers.push(await dialIn(user, OSAKA_CASTLE));
    await answer(desk);
    await showsExactly(desk, '#what .name', [user.name]);
  }
  const names = Object.values(stage.demo.users).map(({ name }) => name);
  await callers[0].say(`息が止まりました${'。とても長い文です'.repeat(20)}`);
  await shows(desk, '#list li:first-child .unread', '新着 1 息が止まりました');
  await boxInView(desk, '#list .unread');
  const heights = await desk.locator('#list li').evaluateAll((rows) => rows.map((row) => row.offsetHeight));
  assert.equal(new Set(heights).size, 1);
  await audit(desk, 'layout-unread');

  for (const [key, index] of [
    ['Alt+ArrowDown', 0],
    ['Alt+ArrowUp', 2],
    ['Alt+ArrowUp', 1],
  ]) {
    await desk.keyboard.press(key);
    await showsExactly(desk, '#what .name', [names[index]]);
  }
  assert.deepEqual(await texts(desk, '#list .unread'), []);
  assert.match(await desk.getAttribute('#draft', 'placeholder'), new RegExp(`^${names[1]} `));
  await desk.keyboard.type('ここです\n');
  await eventually(async () =>
    assert.deepEqual(await Promise.all(callers.map((caller) => caller.heard())), [[], ['ここです'], []]),
  );

  const seconds = async () => {
    const [, minutes, rest] = /^経過 (\d+):(\d\d)$/.exec(await desk.textContent('#timer'));
    return 60 * minutes + Number(rest);
  };
  const before = await seconds();
  await desk.waitForTimeout(3000);
  desk.on('dialog', (dialog) => dialog.accept());
  await desk.reload();
  await eventually(async () => assert.ok((await seconds()) >= before + 2), 1500);
});

scene('the row under the pointer stays there while calls come and end', async (stage) => {
  const { users } = stage.demo;
  const desk = await stage.desk('osaka', { viewport: SCREENS[0] });
  await (await dialIn(users.osaka, OSAKA_CASTLE)).cancel();
  await shows(desk, '#list', '不在着信');
  const second = await dialIn(users.tokyo, OSAKA_CASTLE);
  await showsExactly(desk, ROWS, ['見本 東子', '見本 大介']);
  await desk.locator('#list button').nth(1).hover();
  const row = `#list button:has-text("見本 大介")`;
  const place = await boxInView(desk, row);
  await settle(desk);
  await desk.mouse.down();
  await dialIn(users.sakai, OSAKA_CASTLE);
  await second.cancel();
  await shows(desk, '#missed', '2 件');
  await showsExactly(desk, ROWS, ['見本 東子', '見本 大介', '見本 さかえ']);
  assert.deepEqual(await boxInView(desk, row), place);
  await desk.mouse.up();
  await showsExactly(desk, '#what .name', ['見本 大介']);
  await desk.hover('#log');
  await showsExactly(desk, ROWS, ['見本 さかえ', '見本 東子', '見本 大介']);
});

scene('no click lands on a control that has only just appeared, moved or changed its caller', async (stage) => {
  const desk = await stage.desk('osaka', { viewport: SCREENS[0] });
  const first = await dialIn(stage.demo.users.tokyo, OSAKA_CASTLE);
  await desk.locator('#ring').waitFor();
  const second = await dialIn(stage.demo.users.sakai, OSAKA_CASTLE);
  await shows(desk, '#ring', 'ほか 1 件');
  await desk.dblclick('#answer');
  await desk.locator('#draft').waitFor();
  await showsExactly(desk, '#list small', ['通話中', '着信中']);
  await answer(desk);
  await showsExactly(desk, '#list small', ['通話中', '通話中']);

  // The page's clock stands still meanwhile, so that a busy machine cannot make the click a late one.
  const clickRightAfter = async (change, selector) => {
    await settle(desk);
    await desk.evaluate(() => {
      const now = performance.now();
      performance.now = () => now;
    });
    await change();
    const { x, y, width, height } = await boxInView(desk, selector);
    await desk.mouse.click(x + width / 2, y + height / 2);
    await shows(desk, '#refused-click', 'もう一度押してください');
    await desk.evaluate(() => delete performance.now);
  };
  await clickRightAfter(() => desk.keyboard.press('Alt+ArrowDown'), '#phrases button');
  await clickRightAfter(() => desk.click('[data-key=hang_up]'), '#really-hang-up');
  await shows(desk, '#hang-up', '見本 東子 との通話を終えます');
  await audit(desk, 'layout-refused-click');
  await desk.keyboard.press('Escape');
  await clickRightAfter(() => desk.setViewportSize({ width: 1300, height: 600 }), '#send');

  await desk.dblclick('[data-key=dispatched]');
  await shows(desk, '#what', '出動済み');
  await desk.dblclick('#phrases button');
  await desk.keyboard.press('F7');
  await eventually(async () => assert.deepEqual(await first.heard(), ['どうしましたか？', 'どこが痛いですか？']));
  assert.deepEqual(await second.heard(), []);
  await shows(desk, '#what', '出動済み');
});
