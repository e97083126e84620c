// Carriers' calls on the console, with Chromium's fake microphone.
import assert from 'node:assert/strict';
import { dial, shareAt } from './support/carrier.js';
import { FAKE_MICROPHONE_HERTZ } from './support/microphone.js';
import { audit, eventually, press, scene, shows, showsExactly, texts, write } from './support/stage.js';

/** Listens to what a worklet gives the speaker. */
function tapSpeaker(page) {
  return page.addInitScript(() => {
    const { connect } = AudioNode.prototype;
    AudioWorkletNode.prototype.connect = function (target) {
      if (target === this.context.destination)
        window.tap = connect.call(this, new AnalyserNode(this.context, { fftSize: 512 }));
      return connect.call(this, target);
    };
  });
}

async function deskWithMicrophone(stage) {
  const desk = await stage.desk('osaka', { permissions: ['microphone'], before: tapSpeaker });
  await shows(desk, '#microphone', '受信可');
  return desk;
}

async function pickUp(desk, telephone) {
  await desk.locator('#ring').waitFor();
  await desk.keyboard.press('F1');
  await telephone.beAnswered();
}

async function hearEachOther(desk, telephone, hertz) {
  const stop = telephone.hum(hertz);
  await eventually(async () => {
    const played = await desk.evaluate(() => {
      const samples = new Float32Array(512);
      window.tap.getFloatTimeDomainData(samples);
      return [...samples];
    });
    assert.ok(shareAt(hertz, played) > 0.9, 'the speaker does not play the tone');
  });
  await shows(desk, '#presence', '音声で通話中');
  stop();
  telephone.takeSamples();
  await eventually(() =>
    assert.ok(shareAt(FAKE_MICROPHONE_HERTZ, telephone.takeSamples()) > 0.8, 'the microphone is not heard'),
  );
}

scene(
  'a tone sent by RTP is heard and the microphone comes back, also after a reload and in a callback',
  async (stage) => {
    const [desk, deaf] = [await deskWithMicrophone(stage), await stage.desk('osaka')];
    const telephone = await dial(stage.demo);
    await shows(desk, '#ring', '09000000001');
    await shows(deaf, '#list', '着信中');
    assert.equal(await deaf.locator('#ring').isVisible(), false);
    await pickUp(desk, telephone);
    await hearEachOther(desk, telephone, 1000);

    for (const letters of ['\ufeff火事', 'でし', '\bす\u2028', '<b>2階']) telephone.type(letters);
    await showsExactly(desk, '.said.caller div', ['火事です\n', '<b>2階']);
    await write(desk, '外へ逃げてください。すぐ行きます。');
    await eventually(() => assert.equal(telephone.read(), '外へ逃げてください。すぐ行きます。\u2028'));
    await shows(desk, '#presence', '音声が届いていません');
    await press(desk, '転送');
    assert.equal((await desk.locator('#target option').allTextContents()).at(-1), '神戸デモ消防');
    await audit(desk, 'console-telephone');

    desk.on('dialog', (dialog) => dialog.accept());
    await desk.reload();
    await desk.click('#log');
    await hearEachOther(desk, telephone, 1500);
    telephone.hangUp();
    await desk.click('[data-key=callback]');
    assert.match(await telephone.pickUp(), /Priority: psap-callback/);
    await shows(desk, '#progress', '通報者が応答しました');
    await hearEachOther(desk, telephone, 2000);
  },
);

scene('the console says who a roamer is and whether they can be called back', async (stage) => {
  const desk = await stage.desk('osaka');
  await (await dial(stage.demo)).next('SIP/2.0 480');
  await shows(desk, '#list', '電話を受けられる端末なし');
  await audit(desk, 'console-no-microphone');
  await desk.context().grantPermissions(['microphone']);
  await shows(desk, '#microphone', '受信可');

  const [known, imsi] = ['f: <tel:+819000000002>;tag=1', 'm: sip:440000000000001@[2001:db8::1]:5060'];
  for (const [call, caller, canCallBack] of [
    [{ uri: 'urn:service:sos.country-specific.JP.186119', who: [known] }, '09000000002　番号通知', true],
    [{ uri: 'urn:service:sos.country-specific.JP.184119', who: [known] }, '非通知', false],
    [{ who: [known, imsi] }, '09000000002　緊急通報のみのローミング', false],
    [{ who: ['f: "Anonymous" sip:Anonymous@Anonymous.invalid;tag=1', imsi] }, '番号なし', false],
  ]) {
    const telephone = await dial(stage.demo, { ...call, hasText: false });
    await pickUp(desk, telephone);
    await eventually(async () => assert.equal((await texts(desk, '#who dd'))[0], caller));
    await shows(desk, '#who', canCallBack ? 'できます' : 'できません');
    assert.equal(await desk.locator('#draft').isVisible(), false);
    telephone.hangUp();
    await shows(desk, '#what', '通報者側から切断');
    assert.equal(await desk.locator('[data-key=callback]').count(), Number(canCallBack));
  }
  await shows(desk, '#who', 'IMSI 440000000000001');
  await audit(desk, 'console-roamer');
});
