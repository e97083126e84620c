// The script-free pages on a small phone. Their scripts are left on only so that the test can measure them.
import assert from 'node:assert/strict';
import { assertInView, enlargeText } from './support/geometry.js';
import { audit, eventually, scene, shows } from './support/stage.js';
import { openTerminal } from './support/terminal.js';

const REQUEST = ['.plea', 'a[href="tel:119"]'];
const button = (page, name) => page.getByRole('button', { name, exact: true });

for (const [width, height, scale] of [
  [320, 568, 1],
  [320, 568, 2],
  [375, 553, 2],
]) {
  scene(
    `the script-free call keeps its main action in view at ${width}×${height} with ${scale * 100}% text`,
    async (stage) => {
      const url = `${stage.demo.users.tokyo.url}/plain`;
      const page = await stage.phone({
        url,
        viewport: { width, height },
        before: (opened) => enlargeText(opened, scale),
      });
      const inView = async (name, ...selectors) => {
        await assertInView(page, name, selectors, 15e3);
        assert.equal(await page.evaluate(() => getComputedStyle(document.documentElement).fontSize), `${16 * scale}px`);
        await audit(page, `plain-${width}-${scale * 100}-${name}`);
        // Taking a picture of the whole page sets the text size back.
        await enlargeText(page, scale);
      };
      const link = (name) => `a[href$="/plain/${name}"]`;
      await inView('menu', ...['ambulance', 'ambulance_other', 'fire', 'unknown'].map(link));
      await page.click(link('ambulance_other'));
      await inView('where', 'form:first-of-type [type=submit]');
      await button(page, '119に通報する（自宅）').click();
      await inView('ringing', 'h1', link('card'), link('cancel'));
      await page.click(link('cancel'));
      await inView('cancel', '[type=submit]', '.main');
      await page.click('.main');
      const tokyo = await openTerminal(stage, 'tokyo');
      await tokyo.received('INVITE');
      await tokyo.tell('どこが痛いですか？', ['頭', '胸', 'おなか', '背中', '手・足']);
      await inView('question', link('write'), '^.line:first-of-type .words', '[value=頭]');
      // The page that reloads itself must not keep a position from which the next message cannot be seen.
      await page.evaluate(() => scrollTo(0, 1e4));
      await tokyo.tell('すぐに外へ逃げてください。', ['逃げました']);
      await inView('next-question', '^.line:first-of-type .words', '[value=逃げました]');
      await button(page, '胸').click();
      assert.equal((await tokyo.received('MESSAGE')).Body, '「どこが痛いですか？」への答え：胸');
      await page.click(link('write'));
      await inView('write', '#body', '[type=submit]');
      await page.goto(`${url}/card`);
      await inView('card', ...REQUEST);
      await tokyo.send('BYE');
      await tokyo.send('CALLBACK');
      await eventually(
        async () => (await page.goto(`${url}/chat`), shows(page, '.note', '東京デモ消防から連絡です', 500)),
      );
      await inView('called-back', link('callback'));
      await page.click(link('callback'));
      await button(page, '消防につなぐ（さっきの場所）').click();
      await eventually(async () => assert.equal((await tokyo.all('INVITE')).length, 2));
      const [first, callback] = await tokyo.all('INVITE');
      assert.deepEqual([callback['Request-Service'], callback.Locations], ['callback', first.Locations]);
    },
  );
}

scene('no script-free form sends a call without a place unless its button says so', async (stage) => {
  const tokyo = await openTerminal(stage, 'tokyo', '486 Busy Here');
  const url = `${stage.demo.users.tokyo.url}/plain/fire`;
  const page = await stage.phone({
    url,
    viewport: { width: 320, height: 568 },
    before: (opened) => enlargeText(opened, 2),
  });
  assert.equal(
    await page.locator('[type=text]').count(),
    0,
    'no field stands beside a button that would drop its text',
  );
  await page.getByRole('link', { name: 'ほかの場所' }).click();
  await Promise.all([page.waitForEvent('load'), page.press('#memo', 'Enter')]);
  await shows(page, 'h1', 'まだ通報していません');
  await assertInView(page, 'nowhere', ['#memo', '[type=submit]']);
  await audit(page, 'plain-nowhere');
  await enlargeText(page, 2);
  assert.deepEqual(await tokyo.all('INVITE'), []);
  await button(page, '場所がわからないまま通報する').click();
  assert.deepEqual((await tokyo.received('INVITE')).Locations, []);
  await assertInView(page, 'failed', [...REQUEST, '[value=もう一度通報する]'], 15e3);
  await audit(page, 'plain-failed');
  await page.getByRole('link', { name: 'FAX119' }).click();
  await shows(page, '.facts', '火事です');
  await page.goto(url.replace('fire', 'fax'));
  assert.doesNotMatch(await page.textContent('.facts'), /火事/, 'a sheet from the menu is not about the last call');

  await page.goto(`${url}?lat=35.41.00.0&lon=139.45.00.0&x-acc=3`);
  await page.fill('#memo', '3番出口');
  await button(page, '119に通報する（自宅）').click();
  await eventually(async () => assert.equal((await tokyo.all('INVITE')).length, 2));
  const { Locations } = (await tokyo.all('INVITE'))[1];
  assert.deepEqual([Locations[0].memo, Locations[1].name], ['3番出口', '__HOME__']);
});

scene('the second tap of a double tap does not land on the next script-free page', async (stage) => {
  const tokyo = await openTerminal(stage, 'tokyo');
  const page = await stage.phone({ url: `${stage.demo.users.tokyo.url}/plain` });
  await page.getByRole('link', { name: '救急（わたし）' }).click();
  await page.waitForURL(/ambulance$/);
  await page.evaluate(() => document.getAnimations().forEach((cover) => cover.pause()));
  const { x, y } = await button(page, '119に通報する（自宅）').boundingBox();
  await page.touchscreen.tap(x + 30, y + 20);
  await page.evaluate(() => document.getAnimations().forEach((cover) => cover.finish()));
  assert.deepEqual(await tokyo.all('INVITE'), []);
  await page.touchscreen.tap(x + 30, y + 20);
  await tokyo.received('INVITE');
});
