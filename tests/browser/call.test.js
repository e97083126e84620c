// Whole calls, as the citizen and the dispatchers see them.
import assert from 'node:assert/strict';
import {
  SAKAI_HALL,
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

scene(
  'three taps ring the centre that covers the phone, and the two chat until the dispatcher hangs up',
  async (stage) => {
    const [osaka, tokyo] = [await stage.desk('osaka'), await stage.desk('tokyo')];
    const phone = await stage.phone();
    await audit(osaka, 'console-idle');
    await audit(phone, 'phone-start');
    await phone.tap('[data-kind=ambulance]');
    await shows(phone, '#where-position', '場所がわかりました');
    await audit(phone, 'phone-where');
    await phone.tap('#places .here');
    await audit(phone, 'phone-confirm');
    await phone.tap('#place-call');
    await shows(phone, '#headline', '大阪デモ消防を呼んでいます');
    await shows(osaka, '#ring', '救急（本人）　見本 東子');
    await audit(phone, 'phone-ringing');
    await audit(osaka, 'console-ringing');
    await answer(osaka);
    await shows(phone, '#headline', '大阪デモ消防につながりました');
    for (const fact of ['女性', '1980-01-19', '見本 一郎', '東京デモ消防', 'スマートフォン（Android）'])
      await shows(osaka, '#who', fact);
    await shows(osaka, '#where', '34.687300, 135.525900GPS　±12 m');
    await osaka.keyboard.press('F7');
    assert.equal(await phone.locator('.asked ruby rt').first().textContent(), 'あたま');
    await audit(phone, 'phone-question');
    await press(phone, '胸');
    await shows(osaka, '.said.caller', '胸');
    await write(osaka, '救急車が向かっています');
    await shows(phone, '#log', '救急車が向かっています');
    await press(phone, '早く来てください');
    await showsExactly(phone, '.mine small', ['✓ 消防に届きました', '✓ 消防に届きました']);
    await shows(osaka, '.said.ours small', '✓ 送信済み');
    assert.deepEqual(await texts(osaka, '#warnings p'), []);
    await audit(phone, 'phone-chat');
    await audit(osaka, 'console-chat');
    await hangUp(osaka);
    await shows(phone, '#standing', '消防がチャットを終えました');
    await audit(phone, 'phone-ended');
    await audit(osaka, 'console-ended');
    assert.deepEqual(await texts(tokyo, '#list li'), []);
    await phone.click('#again');
    await phone.click('#previous');
    await shows(phone, '#log', '救急車が向かっています');
  },
);

scene(
  'a transfer offers the nearest centre first, shows its progress, replays the chat and makes it three-way',
  async (stage) => {
    const [osaka, sakai, phone] = [await stage.desk('osaka'), await stage.desk('sakai'), await stage.phone()];
    await connect(phone, osaka, { kind: 'fire' });
    await write(osaka, 'どこですか');
    await shows(phone, '#log', 'どこですか');
    await write(phone, '堺に入りました');
    await phone.context().setGeolocation(SAKAI_HALL);
    await shows(osaka, '#warnings', '現在地は堺デモ消防の管轄です');
    await shows(osaka, '#where summary', 'これまでの位置（1）');
    await press(osaka, '転送');
    await shows(osaka, '#target', '堺デモ消防（通報者の現在地の管轄）東京デモ消防（');
    await osaka.fill('#handover', '車両火災');
    await audit(osaka, 'console-transfer');
    await press(osaka, '転送する');
    await shows(osaka, '#progress', '堺デモ消防を呼び出しています');
    await shows(sakai, '#ring', '大阪デモ消防から転送');
    await write(phone, '煙が出ています');
    await answer(sakai);
    await shows(osaka, '#progress', '堺デモ消防が応答しました');
    await shows(sakai, '#where', '車両火災');
    await showsExactly(sakai, '#place', ['大阪市']);
    await shows(sakai, '#move', '移動しました');
    await write(sakai, '堺です');
    await showsExactly(sakai, '.said > div', ['どこですか', '堺に入りました', '煙が出ています', '堺です']);
    await shows(osaka, '.said.other', '堺デモ消防');
    await shows(phone, '#log', '堺デモ消防がチャットに入りました');
    await audit(sakai, 'console-transferred');
    await audit(phone, 'phone-three-way');
    await hangUp(osaka);
    await showsExactly(phone, '#headline', ['堺デモ消防につながりました']);
    await press(sakai, '転送');
    await sakai.selectOption('#target', 'tokyo');
    await press(sakai, '転送する');
    await shows(sakai, '#progress.bad', '東京デモ消防へ転送できませんでした（応答なし', 40_000);
  },
);

scene(
  'a missed call stays on the console, and its callback rings that centre from wherever the phone is',
  async (stage) => {
    const [osaka, phone] = [await stage.desk('osaka'), await stage.phone()];
    await call(phone);
    await osaka.locator('#ring').waitFor();
    await phone.click('#cancel');
    await phone.click('#really-cancel');
    await shows(phone, '#advice', '通報をやめました');
    await shows(osaka, '#missed', '1 件');
    await audit(osaka, 'console-missed');
    await press(osaka, '確認する');
    await press(osaka, '呼び返す（あと 60 分）');
    await shows(osaka, '#progress', '呼び返しのメールを受け付けました');
    const url = await eventually(
      async () => /http\S+/.exec((await (await fetch(`${stage.demo.start}/mail`)).json())[0].body)[0],
    );
    const mailed = await stage.phone({ url, at: SAKAI_HALL });
    await shows(mailed, '#confirm-title', '大阪デモ消防から連絡です');
    await audit(mailed, 'phone-callback');
    assert.equal(await osaka.locator('#ring').isVisible(), false);
    await mailed.click('#place-call');
    await shows(osaka, '#ring .mark', '呼び返しへの応答');
    await mailed.goto(`${url.slice(0, -1)}x`);
    await shows(mailed, 'h1', 'このリンクは正しくない');
    await audit(mailed, 'phone-bad-link');
  },
);

scene('a practice looks different, explains a denied location, rings no console and ends by itself', async (stage) => {
  const [tokyo, phone] = [await stage.desk('tokyo'), await stage.phone({ at: null })];
  await phone.click('#practise');
  await shows(phone, '#start-advice', '位置情報がオフです');
  await audit(phone, 'practice-start');
  await call(phone, { kind: 'fire', isLocated: false });
  await shows(phone, '#log', '何が燃えていますか');
  await shows(phone, '#practice', '練習です。消防にはつながりません。');
  await audit(phone, 'practice-chat');
  await press(phone, '家');
  await press(phone, 'いない');
  await shows(phone, '#headline', '終わりました');
  assert.deepEqual(await texts(tokyo, '#list li'), []);
  await phone.click('#again');
  await phone.click('#practise');
  await call(phone, { isLocated: false });
  await shows(phone, '#log', 'これは練習です');
  await phone.click('#leave-practice');
  await call(phone, { isLocated: false });
  await shows(tokyo, '#ring', '見本 東子');
  assert.equal(await phone.locator('#practice').isVisible(), false);
});

scene('a dispatcher who reads only Japanese questions an English speaker, whose call is a test', async (stage) => {
  const osaka = await stage.desk('osaka');
  const phone = await stage.phone({ url: stage.demo.register({ tester: true }) });
  await phone.selectOption('#language', 'en');
  await shows(phone, '#start h1', 'What do you need?');
  await phone.reload();
  await shows(phone, '#tester', 'test calls');
  await audit(phone, 'phone-english');
  await connect(phone, osaka, { kind: 'ambulance_other' });
  await showsExactly(osaka, '#what .mark', ['試験通報', '言語：英語']);
  await shows(osaka, '#what', '救急（第三者）');
  await osaka.keyboard.press('Shift+F3');
  await shows(phone, '#log', 'How old is the patient?');
  await press(phone, 'A child');
  await press(phone, 'Please hurry');
  await showsExactly(osaka, '.said.caller > div', ['子どもA child', '早く来てくださいPlease hurry']);
  await shows(osaka, '.said.ours', '何歳くらいですか');
  await audit(osaka, 'console-english-caller');
  await osaka.selectOption('#language', 'en');
  await showsExactly(osaka, '.said.caller > div', ['A child', 'Please hurry']);
  await audit(osaka, 'console-english');
});

scene('a photo arrives upright and small, and a file that is no picture is refused aloud', async (stage) => {
  const [osaka, phone] = [await stage.desk('osaka'), await stage.phone()];
  await connect(phone, osaka);
  const wide = await phone.evaluate(() => {
    const canvas = Object.assign(document.createElement('canvas'), { width: 4000, height: 2000 });
    canvas.getContext('2d').fillRect(0, 0, 1, 1);
    return canvas.toDataURL('image/jpeg').split(',')[1];
  });
  const turnRight = Buffer.from('ffd8ffe100224578696600004d4d002a00000008000101120003000000010006000000000000', 'hex');
  const buffer = Buffer.concat([turnRight, Buffer.from(wide, 'base64').subarray(2)]);
  await phone.setInputFiles('#photo', { name: 'a.jpg', mimeType: 'image/jpeg', buffer });
  const size = () => osaka.locator('#log img').evaluate((image) => [image.naturalWidth, image.naturalHeight]);
  await eventually(async () => assert.deepEqual(await size(), [800, 1600]));
  await phone.setInputFiles('#photo', { name: 'a.heic', mimeType: 'image/heic', buffer: Buffer.from('ftypheic') });
  await shows(phone, '.undelivered', 'この写真は送れません');
  await audit(phone, 'phone-photo');
  await audit(osaka, 'console-photo');
});

scene(
  'the start page places the phone, brings forward the console that rings, and opens the callback mail',
  async (stage) => {
    const page = await stage.open(stage.demo.start, { viewport: { width: 1440, height: 860 } });
    const [phone, osaka, sakai] = ['#phone', '[title*=大阪]', '[title*=堺]'].map((selector) =>
      page.frameLocator(selector),
    );
    const ring = async (desk) => {
      await phone.locator('[data-kind=ambulance]').click();
      await phone.locator('#where-position.found').waitFor();
      await phone.locator('#places .here').click();
      await phone.locator('#place-call').click();
      await desk.locator('#answer').click();
      await desk.locator('#phrases button').first().click();
      await press(phone, 'けが');
      await shows(desk, '.said.caller', 'けが');
    };
    await ring(osaka);
    await audit(page, 'start-page');
    await osaka.locator('[data-key=hang_up]').click();
    await osaka.locator('#really-hang-up').click();
    await phone.locator('#again').click();
    await page.selectOption('#place', { label: 'Sakai City Hall 堺市役所' });
    await ring(sakai);
    await sakai.locator('[data-key=hang_up]').click();
    await sakai.locator('#really-hang-up').click();
    await sakai.locator('[data-key=callback]').click();
    await press(page, 'Open its link on the phone');
    await shows(phone, '#confirm-title', '堺デモ消防から');
  },
);
