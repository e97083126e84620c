// The pages of a centre's registration staff.
import assert from 'node:assert/strict';
import { APPLICANT, HOME, fillIn, officeOf, oneTimeCode, scan, sceneInBothLanguages } from './support/office.js';
import { audit, eventually, press, shows, showsExactly, texts } from './support/stage.js';

const EMAIL = 'hanako@example.com';

sceneInBothLanguages('a new clerk takes an invitation up, logs out, and logs in again', async (office, language) => {
  const invitation = office.demo.invite('mihon');
  const page = await office.open(invitation, { viewport: { width: 1280, height: 800 } });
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
      done.map((action) => t(`action.${action}`) + (action === 'edit' ? `: ${t('field.fax')}` : '')),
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
