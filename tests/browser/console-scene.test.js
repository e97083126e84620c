// What the console says of the place of an incident, and that it says no more than is known.
import assert from 'node:assert/strict';
import { copyFileSync } from 'node:fs';
import { join } from 'node:path';
import { SCREENS, boxInView, dialIn, exportedRows, largestTexts, onPaper, rewriting } from './support/console.js';
import { ROOT } from './support/demo.js';
import { OSAKA_CASTLE, answer, audit, eventually, scene, shows, showsExactly, texts } from './support/stage.js';

const HOME = { latitude: 34.7055, longitude: 135.4983 };
const ADDRESS = '大阪府大阪市北区見本町1-1-9';
const CHOSEN_HOME = { provider: 'preset', name: '__HOME__', ...HOME };
const ROUGH = '位置が不確かです（誤差 ±5.0 km）。住所や目標物を聞いてください。';

/** A fix so many metres south of the home. */
function fix(metres, accuracy, provider = 'gps') {
  return { provider, latitude: HOME.latitude - metres / 111195, longitude: HOME.longitude, accuracy };
}

/** A console, and a way to show it one call after another, each with the fields and the `home` that `invite` gives. */
async function openWithInvites(stage, viewport = SCREENS[0]) {
  let fields = {};
  const before = rewriting((call) => {
    if (call.first !== 0) return;
    const invite = Object.assign(call.entries[0].fields, fields);
    if ('home' in fields) invite.Caller['personal-information'].location = fields.home;
  });
  const desk = await stage.desk('osaka', { viewport, before });
  await dialIn(stage.demo.users.osaka, OSAKA_CASTLE);
  await answer(desk);
  desk.on('dialog', (dialog) => dialog.accept());
  const show = async (invite) => {
    fields = invite;
    await desk.reload();
    await desk.locator('#draft').waitFor();
  };
  return { desk, show };
}

scene('the distance from home is given only as far as the fix and the call tell it', async (stage) => {
  const { desk, show } = await openWithInvites(stage);
  const park = { ...fix(4000), provider: 'preset', name: '公園' };
  for (const [invite, place, home] of [
    [{ Locations: [fix(4, 12)] }, '大阪市', '自宅から 4 m'],
    [{ Locations: [fix(4000, 12)] }, '大阪市', '自宅ではありません（4.0 km）'],
    [{ Locations: [fix(6000, 5000)] }, '大阪市 付近（±5.0 km）', '自宅かどうかは不明（誤差が大きい）'],
    [{ Locations: [fix(4000, 400)] }, '大阪市 付近（±400 m）', '自宅ではありません（4.0 km）'],
    [{ Locations: [fix(4000)] }, '大阪市', '自宅から 4.0 km（測位の誤差は不明）'],
    [{ Locations: [fix(4, 12), park] }, '大阪市（公園）', '自宅ではありません（4.0 km）'],
    [{ Locations: [fix(4, 12)], home: undefined }, '大阪市', '自宅かどうかは不明'],
    [{ Locations: [fix(4, 12)], home: { latitude: 0, longitude: 0 } }, '大阪市', '自宅かどうかは不明'],
    [{ Locations: [fix(4, 12), CHOSEN_HOME], home: null }, ADDRESS, '自宅を指定（通報者は自宅から 4 m）'],
    [{ Locations: [fix(4000, 12), CHOSEN_HOME] }, ADDRESS, '自宅を指定。通報者は別の場所（4.0 km）'],
    [{ Locations: [] }, '場所不明', '自宅かどうかは不明'],
  ]) {
    await show(invite);
    await showsExactly(desk, '#place, #home', [place, home]);
    assert.equal((await largestTexts(desk))[0], place);
  }
});

scene('a fix worse than 100 m is a warning, unless a chosen place lies in its circle', async (stage) => {
  const { desk, show } = await openWithInvites(stage);
  for (const [Locations, warning] of [
    [[fix(0, 100)], undefined],
    [[fix(0, 101)], ROUGH.replace('5.0 km', '101 m')],
    [[fix(0, 5000), fix(10, 30, 'network')], undefined],
    [[fix(4000, 5000), CHOSEN_HOME], undefined],
    [[fix(0, undefined, 'network')], 'GPS ではなく、誤差も不明です。住所や目標物を聞いてください。'],
    [[fix(5100, 5000), CHOSEN_HOME], ROUGH],
    [[fix(4000, 5000, 'network')], ROUGH],
  ]) {
    await show({ Locations });
    await shows(desk, '#place', '大阪市');
    assert.deepEqual(await texts(desk, '#warnings p'), warning ? [warning] : []);
  }
  await boxInView(desk, '#warnings p');
  await audit(desk, 'scene-rough');
});

scene('the registered address does not pass for the scene, on the screen or on paper', async (stage) => {
  const { desk, show } = await openWithInvites(stage);
  await show({ Locations: [fix(4000, 12)] });
  await showsExactly(desk, '#place', ['大阪市']);
  assert.doesNotMatch(await desk.textContent('#where'), /見本町/);
  await shows(desk, '#who', `登録住所（現場とは限りません）${ADDRESS}`);
  await audit(desk, 'scene-away');
  await onPaper(desk, async () => {
    assert.deepEqual(await largestTexts(desk, '#record'), ['大阪市']);
    await shows(desk, '#record section', '自宅ではありません（4.0 km）');
    const rows = (await texts(desk, '#record tr')).filter((row) => row.includes('見本町'));
    assert.deepEqual(rows, [`登録住所（現場とは限りません）${ADDRESS}`]);
  });
  await show({ Locations: [fix(4000, 12), CHOSEN_HOME] });
  await shows(desk, '#warnings', '離れています');
  assert.equal(await desk.locator('#place .number').evaluate((number) => number.getClientRects().length), 1);
  await audit(desk, 'scene-home-chosen');
});

scene('a call rings while its municipality is still being looked up', async (stage) => {
  let allow;
  const isAllowed = new Promise((resolve) => (allow = resolve));
  const before = (page) => page.route(/\/place$/, (route) => isAllowed.then(() => route.continue()));
  const desk = await stage.desk('osaka', { before });
  await dialIn(stage.demo.users.tokyo, OSAKA_CASTLE);
  await shows(desk, '#ring', '見本 東子');
  await showsExactly(desk, '#place', ['34.687300, 135.525900']);
  allow();
  await showsExactly(desk, '#place', ['大阪市']);
});

/** A desk in a fire call with these places. `move` shows it one more fix, and waits until it has come. */
async function openFire(stage, locations) {
  let fixesHeard = 0;
  const isFix = ({ kind, fields }) => kind === 'caller' && /location/.test(fields['Content-Type']);
  const before = rewriting((call) => (fixesHeard += call.entries.filter(isFix).length));
  const desk = await stage.desk('osaka', { viewport: SCREENS[0], before });
  const caller = await dialIn(stage.demo.users.osaka, null, { service: 'fire', locations });
  await answer(desk);
  const move = async (to) => {
    const heardBefore = fixesHeard;
    await caller.move(to);
    await eventually(() => assert.ok(fixesHeard > heardBefore));
  };
  return { desk, move };
}

scene('the scene stays where the call was made, and a move is said beside it and in each record', async (stage) => {
  const { desk, move } = await openFire(stage, [fix(0, 10)]);
  await move(fix(5000, 3000, 'network'));
  await shows(desk, '#positions summary', '（1）');
  await showsExactly(desk, '#place, #home, #move, #warnings p, .remark.move', ['大阪市', '自宅から 0 m']);
  await shows(desk, '#positions dl', '現在地34.705500, 135.498300GPS　±10 m');

  await move(fix(334, 8));
  const moved = '通報者は、通報した場所から 334 m 移動しました。現在地：大阪市 34.702496, 135.498300 ±8 m';
  await showsExactly(desk, '#place, #home, #move', ['大阪市', '自宅から 0 m', moved]);
  await shows(desk, '#positions dl', '通報場所34.705500, 135.498300');
  await shows(desk, '#log .remark', '334 m 移動しました');
  await boxInView(desk, '#move');
  await audit(desk, 'scene-moved');
  await onPaper(desk, () => shows(desk, '#record section', `自宅から 0 m34.705500, 135.498300${moved}`));
  const [row] = await exportedRows(desk);
  assert.deepEqual([row['現場と自宅'], row['通報者の移動']], ['自宅から 0 m', moved]);
  assert.match(row['場所'], /^GPS.±10 m.*34\.705500/);
  assert.match(row['チャット'], /334 m 移動しました/);
});

scene('a better fix that agrees refines the scene, but not once the caller has left', async (stage) => {
  const { desk, move } = await openFire(stage, [fix(900, 1500, 'network')]);
  await move(fix(4, 12));
  await showsExactly(desk, '#place, #home, #move, #warnings p', ['大阪市', '自宅から 4 m']);
  await shows(desk, '#log .remark', '新しい測位で更新しました');
  await move(fix(334, 8));
  await shows(desk, '#move', '330 m');
  await move(fix(10, 5));
  await shows(desk, '#log .remark', '近くに戻りました');
  await showsExactly(desk, '#home, #move', ['自宅から 4 m']);
});

scene('the first fix of a call that had none is the scene', async (stage) => {
  const { desk, move } = await openFire(stage, []);
  await showsExactly(desk, '#place', ['場所不明']);
  await move(fix(4, 12));
  await showsExactly(desk, '#place, #home, #move', ['大阪市', '自宅から 4 m']);
});

scene('the position that a callback brings does not pass for the place of the call', async (stage) => {
  const { desk, show } = await openWithInvites(stage);
  await showsExactly(desk, '#scene h3', ['現場：通報した場所']);
  await show({ 'Request-Service': 'callback' });
  await showsExactly(desk, '#scene h3', ['現場：呼び返しに応じたときの通報者の位置']);
});

scene('a name that may have been cut ends in an ellipsis, and the memo has the whole', async (stage) => {
  const name = 'とても長い名前の特別養護老人ホームさくらの里';
  const { desk } = await openFire(stage, [{ ...HOME, provider: 'preset', name }]);
  await showsExactly(desk, '#place', ['大阪市（とても長い名前の特別養護老人ホ…）']);
  await shows(desk, '#memo', name);
  await audit(desk, 'scene-long-name');
});

const RELEASED_AREAS = join(ROOT, 'tests/fixtures/format-3/areas.bin');

scene(
  'with an areas file of the released format the console gives the position, and names no municipality',
  async (stage) => {
    const desk = await stage.desk('osaka');
    await dialIn(stage.demo.users.osaka, OSAKA_CASTLE);
    await shows(desk, '#scene', '（市区町村は不明）34.687300, 135.525900');
    await audit(desk, 'scene-no-names');
  },
  { flags: ['--areas', RELEASED_AREAS] },
);

scene('a demo folder whose outlines have no names gets them at its next start', async (stage) => {
  await stage.demo.kill();
  copyFileSync(RELEASED_AREAS, join(stage.demo.dir, 'areas.bin'));
  await stage.demo.restart();
  const [headers, body] = [{ 'content-type': 'application/json' }, JSON.stringify(OSAKA_CASTLE)];
  const response = await eventually(() =>
    fetch(`${stage.demo.centres.osaka.console}/place`, { method: 'POST', headers, body }),
  );
  assert.equal((await response.json()).municipality, '大阪市');
});
