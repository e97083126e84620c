// What a call's record keeps and shows: answers with their questions, late words, and the "dispatched" mark.
import assert from 'node:assert/strict';
import { SCREENS, dialIn, exportedRows, onPaper, rewriting } from './support/console.js';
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
  texts,
} from './support/stage.js';

const DOOR = 'ドアのかぎを開けることができますか？';
const BOTH_TIMES = /\d\d:\d\d:\d\d に入力、\d\d:\d\d:\d\d に到着/;

/** A desk on which each message whose Body is JSON has those fields in place of its own. `age` sets its Date back. */
function deskForHandMade(stage, centre = 'osaka') {
  const before = rewriting(({ entries }) => {
    for (const { at, fields } of entries.filter(({ fields }) => `${fields?.Body}`.startsWith('{'))) {
      const { age = 0, ...given } = JSON.parse(fields.Body);
      Object.assign(fields, { Date: new Date(at - age).toISOString() }, given);
    }
  });
  return stage.desk(centre, { viewport: SCREENS[0], before });
}

function answering(question, reply, more = {}) {
  const named = { 'message-id': 'callee-osaka-1', question, answer: reply };
  return JSON.stringify({ Body: `「${question}」への答え：${reply}`, 'X-Answers': named, ...more });
}

scene('a late answer stands with its own question and both its times, wherever it is read', async (stage) => {
  const desk = await deskForHandMade(stage);
  const caller = await dialIn(stage.demo.users.tokyo, OSAKA_CASTLE);
  await answer(desk);
  for (const key of ['F9', 'F6']) await desk.keyboard.press(key);
  await eventually(async () => assert.equal((await caller.heard())[0], DOOR));
  await caller.say(answering(DOOR, 'はい', { age: 40_000, Body: `「${DOOR}」への答え：はい\n（19:02 に書きました）` }));
  await caller.say(answering('何階ですか？', '2階', { age: 9000, Body: '2階' }));
  const shown = [`「${DOOR}」への答え：`, 'はい', '「何階ですか？」への答え：', '2階'];
  const parts = '.said.caller > :is(blockquote, div)';
  await showsExactly(desk, parts, shown);
  assert.deepEqual(
    (await texts(desk, '.said.caller > small')).map((heading) => BOTH_TIMES.test(heading)),
    [true, false],
  );
  await audit(desk, 'record-late-answer');
  await hangUp(desk);

  const [{ チャット: chat }] = await exportedRows(desk);
  assert.match(chat, new RegExp(`\\[${BOTH_TIMES.source}\\] 通報者: 「${DOOR}」への答え： はい\n`));
  await desk.click('#results button');
  await showsExactly(desk, parts, shown);
  await onPaper(desk, async () => {
    assert.match(
      await desk.textContent('#record'),
      new RegExp(`${BOTH_TIMES.source} 通報者「${DOOR}」への答え： はい`),
    );
    if (process.env.SHOTS) await desk.screenshot({ path: `${process.env.SHOTS}/record-paper.png`, fullPage: true });
  });
});

scene(
  'an answer is translated through the question that it names, and any other shape is shown as it came',
  async (stage) => {
    const desk = await deskForHandMade(stage);
    const caller = await dialIn(stage.demo.users.tokyo, OSAKA_CASTLE, { language: 'en' });
    await answer(desk);
    await desk.keyboard.press('F2');
    // It was never asked here, as when it was another centre's.
    await caller.say(answering('Where does it hurt?', 'Back'));
    await caller.say(answering('Which exit?', 'Fire'));
    await showsExactly(desk, '.said.caller > :is(blockquote, div)', [
      '「どこが痛いですか？」への答え：',
      '背中Back',
      '「Which exit?」への答え：',
      'Fire',
    ]);
    const ours = { 'message-id': 'callee-osaka-1', question: 'q', answer: 'a' };
    const others = [
      ['a', 'q'],
      ['a', { ...ours, question: 7 }],
      ['a', { ...ours, more: '' }],
      ['a', { question: 'q', answer: 'a' }],
      ['a, and he has stopped breathing', ours],
      ['「q」への答え：a, and more', ours],
    ];
    for (const [Body, named] of others) await caller.say(JSON.stringify({ Body, 'X-Answers': named }));
    await showsExactly(
      desk,
      '.said.caller:not(:has(blockquote)) > div',
      others.map(([body]) => body),
    );
  },
);

scene('a transfer’s replay is not late, and words that are held up after it are', async (stage) => {
  const [osaka, sakai] = [await stage.desk('osaka'), await deskForHandMade(stage, 'sakai')];
  const caller = await dialIn(stage.demo.users.tokyo, OSAKA_CASTLE);
  await answer(osaka);
  await caller.say(answering(DOOR, 'はい', { age: 120_000 }));
  await press(osaka, '転送');
  await osaka.selectOption('#target', 'sakai');
  await press(osaka, '転送する');
  await answer(sakai);
  await shows(sakai, '.said.caller blockquote', DOOR);
  await sakai.waitForTimeout(10_000);
  await caller.say(JSON.stringify({ Body: '圏外で書きました', age: 60_000 }));
  await showsExactly(sakai, '.said.caller:has(.late) > div', ['圏外で書きました']);
});

scene(
  'the dispatched mark reaches other desks and the records, outlasts a restart, and is not sent on',
  async (stage) => {
    const [desk, other] = [await stage.desk('osaka', { viewport: SCREENS[0] }), await stage.desk('osaka')];
    const caller = await dialIn(stage.demo.users.tokyo, OSAKA_CASTLE);
    await answer(desk);
    await press(desk, '出動済みと記録');
    await shows(other, '#list', '✓ 出動済み');
    await press(other, '出動の記録を取消');
    await showsExactly(desk, '.dispatched', []);
    await press(desk, '出動済みと記録');
    await shows(desk, '#what', '✓ 出動済み');
    await audit(desk, 'record-dispatched');
    await hangUp(desk);
    assert.deepEqual(await caller.heard(), []);

    await stage.demo.kill();
    await desk.locator('#lost').waitFor();
    await press(desk, '出動の記録を取消');
    await shows(desk, '#mark-status', '確認できません');
    await audit(desk, 'record-mark-failed');
    await stage.demo.restart();
    await desk.reload();
    await shows(desk, '#what', '✓ 出動済み');
    const notes = (await texts(desk, '.remark'))
      .map((remark) => remark.slice(9))
      .filter((note) => !note.includes('画面'));
    const noted = '指令台1が出動済みと記録（通報者には送られません）';
    assert.deepEqual(notes, ['着信', noted, '指令台1が出動済みの記録を取消', noted, '終話']);
    await onPaper(desk, () => shows(desk, '#record tr', '出動済みの記録'));
    assert.match((await exportedRows(desk))[0].出動済みの記録, /^\d{4}-\d\d-\d\d \d\d:\d\d:\d\d　指令台1$/);
    await shows(desk, '#results', '✓ 出動済み');
  },
);

scene('phrases and their keys follow the kind of call, and every phrase stays within reach', async (stage) => {
  const desk = await stage.desk('osaka', { viewport: SCREENS[0] });
  const url = `${stage.demo.centres.osaka.console}/phrases`;
  const { phrases } = await (await fetch(url)).json();
  const caller = await dialIn(stage.demo.users.tokyo, OSAKA_CASTLE, { service: 'fire' });
  await answer(desk);
  assert.doesNotMatch(await desk.textContent('#phrases'), /救急車/);
  await audit(desk, 'phrases-fire');
  await desk.keyboard.press('F5');
  await press(desk, '救急');
  await desk.keyboard.press('F7');
  await press(desk, 'すべて');
  assert.equal(await desk.locator('#phrases button').count(), phrases.length);
  await eventually(async () => assert.deepEqual(await caller.heard(), ['何が燃えていますか？', 'どこが痛いですか？']));

  await press(desk, '定型文の編集');
  await desk.getByLabel('使う通報の種類').first().selectOption('fire');
  await press(desk, '保存');
  await shows(desk, '#saved', '保存しました');
  await audit(desk, 'phrases-editor');
  const saved = await (await fetch(url)).json();
  assert.deepEqual(saved.phrases, [{ ...phrases[0], kinds: ['fire'] }, ...phrases.slice(1)]);

  const withoutKinds = phrases.map(({ ja, en }) => ({ ja, en }));
  const body = JSON.stringify({ revision: saved.revision, phrases: withoutKinds });
  await fetch(url, { method: 'PUT', headers: { 'content-type': 'application/json' }, body });
  await dialIn(stage.demo.users.sakai, OSAKA_CASTLE, { service: 'fire' });
  await answer(desk);
  await shows(desk, '#what', '見本 さかえ');
  await shows(desk, '#phrases', 'F7どこが痛いですか？');
  assert.deepEqual(
    [await desk.locator('#phrases button').count(), await desk.isVisible('#kinds')],
    [phrases.length, false],
  );
});
