// The status page, and the way to it and to registration from the demo's start page.
import assert from 'node:assert/strict';
import { fillIn } from './support/office.js';
import { CRAMPED, audit, eventually, press, scene, shows, texts } from './support/stage.js';

scene(
  'the status page raises an alarm for a centre without a console, clears it, and says when its server is gone',
  async (stage) => {
    const { demo } = stage;
    await demo.restartWest((config) => config.replace('[monitor]', '$&\ncheck_seconds = 1\npatience_seconds = 1'));
    for (const url of [demo.centres.osaka.status, demo.centres.osaka.console]) await eventually(() => fetch(url));
    await stage.desk('osaka');
    const page = await stage.open(demo.centres.osaka.status, { viewport: { width: 1280, height: 720 } });
    await shows(page, '#verdict', '✖ 1 alarm');
    await shows(page, 'tr:has(.raised)', 'sakai');
    await shows(page, 'tr:has(.raised)', 'Have the centre open its console');
    assert.match(await page.title(), /^\(1\) /);
    await audit(page, 'status-alarm');
    await audit(await stage.open(page.url(), CRAMPED), 'large-status');
    await stage.desk('sakai');
    await shows(page, '#verdict', '✔ No alarm');
    await audit(page, 'status-clear');
    await demo.kill();
    await shows(page, '#lost', 'does not answer');
    assert.deepEqual(await texts(page, '.clear'), []);
    await audit(page, 'status-lost');
  },
);

scene(
  'the start page leads to an application, its mail, the staff pages with their code, and the status',
  async (stage) => {
    const page = await stage.open(stage.demo.start, { viewport: { width: 1440, height: 860 } });
    const [phone, row] = [page.frameLocator('#phone'), page.locator('#offices li', { hasText: '堺デモ消防' })];
    await press(row, 'Apply on the phone');
    await phone.locator('#email').fill('hanako@example.com');
    await press(phone, 'メールを送る');
    await press(page, 'Open its link on the phone');
    await shows(phone, '.news', '堺デモ消防');
    await audit(page, 'start-page-applying');
    const follow = async (name) => (await Promise.all([page.waitForEvent('popup'), press(row, name, 'link')]))[0];
    const clerk = await follow('Staff pages');
    const [name, password, code] = await texts(row, 'code');
    await fillIn(clerk, { name, password, code });
    await press(clerk, 'ログイン');
    await shows(clerk, '.who', '堺デモ消防');
    await shows(await follow('Status page'), 'h1', 'caller.west.localhost');
    await press(page, 'Back to the page for calling');
    await phone.locator('[data-kind=ambulance]').waitFor();
  },
);
