// Makes the README's picture.
import { join } from 'node:path';
import { ROOT } from './support/demo.js';
import { call, press, scene, shows } from './support/stage.js';

scene('the picture', async ({ demo, open }) => {
  const page = await open(demo.start, { viewport: { width: 1500, height: 860 } });
  const [phone, osaka] = await Promise.all(
    ['#phone', '[title*=大阪]'].map(async (selector) => (await page.$(selector)).contentFrame()),
  );
  await osaka.click('#test-sound');
  await call(phone, { memo: '公園の東口です' });
  await osaka.click('#answer');
  await press(osaka, 'F2どうしましたか？');
  await press(phone, '病気');
  await shows(osaka, '.said.caller', '病気');
  await press(osaka, 'F7どこが痛いですか？');
  await shows(phone, '#log', 'どこが痛いですか');
  await phone.locator('#flash.on').waitFor({ state: 'detached' });
  await page.locator('main').screenshot({ path: join(ROOT, 'docs/screens.png') });
});
