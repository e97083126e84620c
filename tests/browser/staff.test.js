// The pages of a centre's registration staff.
import assert from 'node:assert/strict';
import {
  APPLICANT,
  CLERKS_SCREEN,
  HOME,
  fillIn,
  officeOf,
  oneTimeCode,
  scan,
  sceneInBothLanguages,
} from './support/office.js';
import { assertInView, untilTappable } from './support/layout.js';
import { audit, eventually, press, scene, shows, showsExactly, texts } from './support/stage.js';

const EMAIL = 'hanako@example.com';

sceneInBothLanguages('a new clerk takes an invitation up, logs out, and logs in again', async (office, language) => {
  const invitation = office.demo.invite('mihon');
  const page = await office.open(invitation, { viewport: CLERKS_SCREEN });
  if (language === 'en') await press(page, 'English', 'link');
  await office.sees(page, 'login.set_up', 'invitation');
  const secret = new URL(scan(await page.locator('.qr').screenshot())).searchParams.get('secret');
  assert.deepEqual(await texts(page, '#secret'), [secret]);
  const password = 'an invented password';
  const setUp = async (again) => {
    await fillIn(page, { password, again, code: oneTimeCode(secret) });
    await office.press(page, 'login.finish');
  };
  await setUp('another password');
  await office.sees(page, 'login.other_password', 'invitation-refused');
  await setUp(password);
  await office.sees(page, 'staff.applications', 'no-applications');
  await shows(page, '.who', '大阪デモ消防 · mihon');

  await office.press(page, 'staff.logout');
  await office.sees(page, 'staff.title', 'login');
  await office.logIn(page, { name: 'mihon', password: 'another password', secret });
  await office.sees(page, 'login.refused', 'login-refused');
  await office.logIn(page, { name: 'mihon', password }, oneTimeCode(secret, 1));
  await shows(page, '.who', 'mihon');
  await page.goto(`${office.demo.centres.osaka.office}/registrants/nobody`);
  await office.sees(page, 'not_found.title');
  await page.goto(invitation);
  await office.sees(page, 'dead_invitation.title');
});

sceneInBothLanguages(
  'a clerk declines one who lives elsewhere, and lets one who applies again replace their record',
  async (office) => {
    const apply = async (email, values) => {
      const phone = await office.applicant(email);
      await office.send(phone, { ...APPLICANT, ...HOME, ...values }, 'apply.submit');
      await shows(phone, 'h1', office.t('received.title'));
    };
    await apply(EMAIL, { latitude: '34.6851', longitude: '135.8048' });
    await apply('daisuke@example.com', { name: '見本 大介', kana: 'みほん だいすけ', birthday: '1955/11/9' });
    const clerk = await office.clerk();
    await showsExactly(clerk, 'nav b', ['2']);
    await office.follow(clerk, 'staff.audit');
    await clerk
      .locator('tr', { hasText: office.t('actor.citizen') })
      .last()
      .getByRole('link')
      .click();
    await office.unfold(clerk, 'review.decline');
    await clerk.fill('#reason', '奈良の消防に申し込んでください。');
    await office.sees(clerk, 'doubt.outside', 'review-declining');
    await office.press(clerk, 'review.really_decline');
    await office.sees(clerk, 'done.decline', 'declined');
    assert.deepEqual(await texts(clerk, 'td a'), ['見本 大介']);
    assert.match((await office.mail(EMAIL, 'declined')).body, /奈良の消防に申し込んでください。/);

    await office.openListed(clerk, '見本 大介');
    await office.sees(clerk, 'doubt.namesake', 'review-namesake');
    await press(clerk, office.t('review.replace', 'osaka01'));
    await shows(clerk, 'dl', 'osaka01');
    await shows(clerk, 'dl', 'daisuke@example.com');
    await shows(await office.phone({ url: office.demo.users.osaka.url }), 'h1', '通報できません');
  },
);

sceneInBothLanguages(
  'a clerk enters a paper form, then finds, edits, suspends, resumes and reissues, and all is in the trail',
  async (office, language) => {
    const { t } = office;
    const clerk = await office.clerk();
    const enter = async () => {
      await office.follow(clerk, 'staff.new');
      await office.sees(clerk, 'staff.new', 'paper');
      await clerk.check(`[name=language][value=${language}]`);
      await office.send(clerk, { ...APPLICANT, ...HOME, email: EMAIL }, 'staff.enter');
    };
    await enter();
    await office.sees(clerk, 'done.approve', 'entered');
    await enter();
    await office.sees(clerk, 'doubt.is_another', 'paper-again');

    await office.follow(clerk, 'staff.registrants');
    await office.sees(clerk, 'staff.registrants', 'registrants');
    assert.deepEqual(await texts(clerk, 'td a'), ['見本 大介', APPLICANT.name]);
    await clerk.fill('#text', 'はなこ');
    await clerk.press('#text', 'Enter');
    await showsExactly(clerk, 'td a', [APPLICANT.name]);
    await clerk.click('td a');
    await office.follow(clerk, 'staff.edit');
    await office.sees(clerk, 'staff.edit', 'edit');
    await office.send(clerk, { fax: '03-0000-0009' }, 'profile.save');
    await shows(clerk, 'dl', '0300000009');

    const act = async (action, group) => {
      if (group) await office.unfold(clerk, `ask.${group}`);
      await office.press(clerk, `do.${action}`);
      await office.sees(clerk, `done.${action}`, `done-${action}`);
    };
    const phone = await office.phone();
    const canCall = async (url) => (await phone.goto(url)) && phone.isVisible('[data-kind=ambulance]');
    const first = (await office.mail(EMAIL, 'link')).link;
    await act('suspend', 'suspend');
    assert.equal(await canCall(first), false);
    await act('resume');
    assert.equal(await canCall(first), true);
    await act('reissue', 'reissue');
    const second = (await office.mail(EMAIL, 'link', 2)).link;
    assert.deepEqual([await canCall(first), await canCall(second)], [false, true]);
    await act('reissue_on_paper', 'reissue');
    await shows(clerk, '.warning', t('flag.uninformed'));
    await office.press(clerk, 'do.print');
    const third = scan(await clerk.locator('.qr').screenshot());
    assert.deepEqual([await canCall(second), await canCall(third)], [false, true]);
    await office.follow(clerk, 'staff.back');
    await act('leave', 'leave');
    assert.equal(await canCall(third), false);

    await office.follow(clerk, 'staff.own_audit');
    await office.sees(clerk, 'staff.audit', 'audit');
    const done = ['leave', 'print', 'reissue', 'ask', 'reissue', 'resume', 'suspend', 'edit', 'ask', 'enter'];
    assert.deepEqual(
      (await texts(clerk, 'td:nth-child(4)')).filter((text) => ![t('action.view'), t('action.list')].includes(text)),
      done.map((action) => t(`action.${action}`) + (action === 'edit' ? `: ${office.staffText('field.fax')}` : '')),
    );
  },
);

sceneInBothLanguages(
  'one who has not answered the confirmation mail is listed as unreachable until they do',
  async (office, language) => {
    const clerk = await office.clerk();
    await office.openListed(clerk, '見本 大介', '/staff/registrants');
    await office.press(clerk, 'do.ask');
    const { link } = await officeOf(office, 'ja').mail('osaka01@example.com', 'confirm');
    await office.demo.restartWest((config) => `${config}\n[registration]\nunanswered_days = 0\n`);
    await eventually(() => fetch(link));
    await clerk.reload();
    await showsExactly(clerk, 'nav b', ['1']);
    await clerk.click('nav a:has(b)');
    await shows(clerk, 'h1', office.t('filter.unreachable'));
    await showsExactly(clerk, 'td a', ['見本 大介']);
    await audit(clerk, `${language}-unreachable`);
    const phone = await office.phone({ url: link });
    await press(phone, 'メールは届きました');
    await shows(phone, 'h1', 'ありがとうございました');
    await clerk.reload();
    assert.deepEqual(await texts(clerk, 'td a, nav b'), []);
  },
);

scene('the search form is one row, with the first result in view below it', async (stage) => {
  const office = officeOf(stage);
  const clerk = await office.clerk();
  await office.follow(clerk, 'staff.registrants');
  await office.sees(clerk, 'staff.registrants', 'search');
  const [words, filter, button, table] = await Promise.all(
    ['#text', '#filter', '[role=search] button', 'table'].map((selector) => clerk.locator(selector).boundingBox()),
  );
  for (const box of [filter, button]) assert.ok(Math.abs(box.y + box.height - words.y - words.height) < 2);
  assert.ok(Math.abs(words.x - table.x) < 2 && words.x + words.width < filter.x && filter.x + filter.width < button.x);
  assert.ok(table.y - words.y < 120);
  await assertInView(clerk, 'td a');
});

scene('a clerk is told of mistakes and refusals in office Japanese', async (stage) => {
  const office = officeOf(stage);
  const clerk = await office.clerk();
  await office.follow(clerk, 'staff.new');
  await fillIn(clerk, { name: '見'.repeat(31), birthday: '1982/2/30', tel: '03-1', email: 'hanako' });
  await office.press(clerk, 'staff.enter');
  await office.sees(clerk, 'form.mistakes', 'paper-mistakes');
  for (const mistake of [
    '氏名: 30文字以内で入力してください。',
    '生年月日: 存在しない日付です。確認してください。',
    '住所: 必須項目です。',
    '電話番号: 桁数が正しくありません。',
    '自宅の位置: 位置を指定してください。',
  ])
    await shows(clerk, '#mistakes li', mistake);

  await office.openListed(clerk, '見本 大介', '/staff/registrants');
  await office.follow(clerk, 'staff.edit');
  const phone = await office.phone({ url: `${stage.demo.users.osaka.url}/profile` });
  await office.send(phone, { fax: '03-0000-0008' }, 'profile.save');
  await shows(phone, 'h1', office.t('saved.title'));
  await office.send(clerk, { fax: '03-0000-0009' }, 'profile.save');
  await office.sees(clerk, 'conflict.title', 'staff-conflict');
});

/** Opens the review of a new application, and gives the origins that the clerk's browser has asked. */
async function review(office) {
  const phone = await office.applicant(EMAIL);
  await office.send(phone, { ...APPLICANT, ...HOME }, 'apply.submit');
  await shows(phone, 'h1', office.t('received.title'));
  const origins = new Set();
  const before = (page) => page.on('request', (request) => origins.add(new URL(request.url()).origin));
  const clerk = await office.clerk({ before });
  await office.openListed(clerk, APPLICANT.name);
  await shows(clerk, '#coordinates', '34.6873, 135.5259');
  for (const selector of ['#address', '#preview-map']) await assertInView(clerk, selector);
  const [address, map] = await Promise.all(['#address', '#preview-map'].map((id) => clerk.locator(id).boundingBox()));
  assert.ok(address.x + address.width < map.x && map.y < address.y && address.y < map.y + map.height);
  return { clerk, origins };
}

/** How many pixels of the map beside the address have this colour. */
function pixelsOf(clerk, colour) {
  return clerk.locator('#preview canvas').evaluate((canvas, wanted) => {
    const { data } = canvas.getContext('2d').getImageData(0, 0, canvas.width, canvas.height);
    return data.filter((_, at) => at % 4 === 0 && wanted.every((part, index) => data[at + index] === part)).length;
  }, colour);
}
const PIN = [0xb3, 0x12, 0x1b];
const BORDER = [0x6b, 0x2f, 0xb3];

scene(
  'the review shows the map beside the address, with tiles that only a clerk gets, and only from us',
  async (stage) => {
    const office = officeOf(stage);
    const { clerk, origins } = await review(office);
    const { origin } = new URL(clerk.url());
    // This is the tile that holds the home.
    await eventually(() => assert.ok(stage.demo.tileRequests.some(({ url }) => url === '/17/114879/52056.png')));
    await office.sees(clerk, 'review.title', 'review-with-tiles');
    assert.deepEqual(await texts(clerk, '#unverifiable, .map-notice'), []);
    assert.deepEqual([...origins], [origin]);
    assert.ok(stage.demo.tileRequests.every((request) => request['user-agent'] === 'net119' && !request.cookie));
    assert.equal((await fetch(`${origin}/staff/tiles/5/28/12`, { redirect: 'manual' })).status, 303);

    await clerk.route('**/tiles/**', (route) => route.fulfill({ status: 502 }));
    await clerk.reload();
    await shows(clerk, '#unverifiable', '住所と照合できません');
  },
  { hasTiles: true },
);

scene('without tiles the review shows the home within the area, and says that it proves no address', async (stage) => {
  const office = officeOf(stage);
  const { clerk } = await review(office);
  await assertInView(clerk, '#unverifiable');
  await office.sees(clerk, 'review.title', 'review-without-tiles');
  assert.ok((await pixelsOf(clerk, PIN)) > 100 && (await pixelsOf(clerk, BORDER)) > 300);
  await fillIn(clerk, { latitude: '' });
  await shows(clerk, '#coordinates', office.t('map.no_home'));
  assert.equal(await pixelsOf(clerk, PIN), 0);
});

scene('a second click on a slow approval sends nothing', async (stage) => {
  const office = officeOf(stage);
  const { clerk } = await review(office);
  let approvals = 0;
  await clerk.route('**/staff/applications/*', async (route) => {
    approvals += 1;
    await new Promise((due) => setTimeout(due, 1000));
    await route.continue();
  });
  await untilTappable(clerk);
  await clerk.evaluate(() => {
    const approve = () => document.querySelector('[value=approve]').click();
    approve();
    setTimeout(approve, 200);
  });
  await office.sees(clerk, 'done.approve', 'approved-once');
  assert.equal(approvals, 1);
});
