// That no words of a caller pass unseen, and that the keys work wherever the dispatcher is.
import assert from 'node:assert/strict';
import { SCREENS, boxInView, dialIn } from './support/console.js';
import {
  OSAKA_CASTLE,
  answer,
  audit,
  eventually,
  hangUp,
  press,
  scene,
  shows,
  showsExactly,
  write,
} from './support/stage.js';

const linesOf = (count, word) => Array.from({ length: count }, (_, index) => `${word} ${index + 1}`).join('\n');

/** A desk in two calls, which shows the second. */
async function openTwoCalls(stage) {
  const desk = await stage.desk('osaka', { viewport: SCREENS[0] });
  const callers = [];
  for (const user of [stage.demo.users.osaka, stage.demo.users.tokyo]) {
    callers.push(await dialIn(user, OSAKA_CASTLE));
    await answer(desk);
    await showsExactly(desk, '#what .name', [user.name]);
  }
  return { desk, first: callers[0], second: callers[1] };
}

/** Waits until the first line of the caller's message with this index is in view. */
function startsInView(desk, index) {
  return eventually(async () => {
    const [log, said] = [
      await desk.locator('#log').boundingBox(),
      await desk.locator('.said.caller').nth(index).boundingBox(),
    ];
    assert.ok(said.y >= log.y && said.y + 30 < log.y + log.height, JSON.stringify({ log, said }));
  });
}

/** Presses the buttons that lead to unread words until there is none. */
async function readAll(desk) {
  const button = desk.locator('#unread-above:visible, #unread-below:visible').first();
  for (let presses = 0; await button.count(); presses += 1) {
    assert.ok(presses < 8, 'the buttons do not lead to the end');
    await button.click();
    await desk.waitForTimeout(300);
  }
  await showsExactly(desk, '#list [aria-current=true] .unread', []);
}

scene('a long message shows from its first line, and is unread until all of it has been in view', async (stage) => {
  const { desk, second } = await openTwoCalls(stage);
  await second.say(linesOf(40, '行'));
  await desk.locator('#unread-below').waitFor();
  await second.say('たすけて');
  await shows(desk, '#list .unread', '新着 2');
  await startsInView(desk, 0);
  await boxInView(desk, '#unread-below');
  await audit(desk, 'reading-long');

  await write(desk, '向かっています');
  await desk.locator('#unread-above').waitFor();
  await eventually(() => boxInView(desk, '.said.ours'));
  await shows(desk, '#list .unread', '新着 1 行 1');
  await audit(desk, 'reading-above');
  await readAll(desk);
});

scene('a chat opens at its first unread line, and a burst pushes nothing out of view', async (stage) => {
  const { desk, first, second } = await openTwoCalls(stage);
  for (const word of ['あ', 'い', 'う', 'え', 'お'])
    await Promise.all([first, second].map((one) => one.say(linesOf(5, word))));
  await shows(desk, '#log', 'お 5');
  await startsInView(desk, 0);
  await readAll(desk);
  await showsExactly(desk, '#list .unread b', ['新着 5']);
  await desk.keyboard.press('Alt+ArrowDown');
  await showsExactly(desk, '#list .unread b', ['新着 3']);
  await startsInView(desk, 0);
  await audit(desk, 'reading-burst');
  desk.on('dialog', (dialog) => dialog.accept());
  await desk.reload();
  await startsInView(desk, 2);
  await readAll(desk);
});

scene('new words show over the history and the editor, on the tab and in the title', async (stage) => {
  const { desk, first } = await openTwoCalls(stage);
  for (const view of ['履歴', '定型文の編集']) {
    await press(desk, view);
    await first.say(`けむりが入ってきた${'。とても長い文です'.repeat(12)}`);
    await shows(desk, '#unread', '新着 1　見本 大介　けむりが入ってきた');
    await showsExactly(desk, '[data-view=calls]', ['通報新着 1']);
    await eventually(async () => assert.match(await desk.title(), /新着 1/));
    await audit(desk, 'reading-elsewhere');
    await press(desk, '読む');
    await showsExactly(desk, '#what .name', ['見本 大介']);
    await eventually(async () => assert.doesNotMatch(await desk.title(), /新着/));
  }
});

scene('the keys switch calls from the list of centres, and none reaches the browser during a call', async (stage) => {
  const { desk, first, second } = await openTwoCalls(stage);
  await press(desk, '転送');
  await desk.locator('#target:focus').waitFor();
  await desk.keyboard.press('Alt+ArrowDown');
  await showsExactly(desk, '#what .name', ['見本 大介']);
  await hangUp(desk);
  await desk.evaluate(() => {
    window.passedOn = [];
    addEventListener('keydown', (event) => event.defaultPrevented || window.passedOn.push(event.key));
  });
  for (const view of ['通報', '履歴']) {
    await press(desk, view);
    for (const key of ['F3', 'F5', 'Shift+F5', 'F10']) await desk.keyboard.press(key);
  }
  assert.deepEqual(await desk.evaluate(() => window.passedOn), ['Shift', 'Shift']);
  assert.deepEqual([await first.heard(), await second.heard()], [[], []]);
});
