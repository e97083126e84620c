// Applying, and what a registrant does for themselves.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { assertInView, assertLaidOut, doubleTap, inSlowMotion, untilTappable } from './support/layout.js';
import { APPLICANT, HOME, fillIn, officeOf, scan, sceneInBothLanguages, valuesOf } from './support/office.js';
import {
  CRAMPED,
  OSAKA_CASTLE,
  answer,
  audit,
  eventually,
  press,
  scene,
  shows,
  showsExactly,
  texts,
} from './support/stage.js';

const EMAIL = 'hanako@example.com';
const CONTACTS = {
  'contact1-name': '見本 一郎',
  'contact1-kana': 'ミホン イチロウ',
  'contact1-relation': '兄',
  'contact1-tel': '03-0000-0001',
  'contact2-name': '見本 二葉',
  'contact2-kana': 'ミホン フタバ',
  'contact2-relation': '母',
  'contact2-fax': '０３（００００）０００２',
  'contact3-name': 'Sam Sample',
  'contact3-relation': 'friend',
  'contact3-email': 'sam@example.com',
};

/** A sheet as the printer gives it: its number of pages, their size, and the first as a picture. */
async function print(page, name) {
  const input = await page.pdf({ preferCSSPageSize: true });
  const [, pages, size] = /Pages: +(\d+)[^]*Page size:.*\((\w+)\)/.exec(execFileSync('pdfinfo', ['-'], { input }));
  const picture = execFileSync('pdftoppm', ['-png', '-r', '80', '-singlefile', '-'], { input });
  if (process.env.SHOTS) writeFileSync(join(process.env.SHOTS, `${name}.png`), picture);
  return [pages, size, scan(picture)];
}

sceneInBothLanguages(
  'a citizen applies, a clerk approves, and the link in the mail and on the sheet places a call',
  async (office, language) => {
    const { t } = office;
    const phone = await office.phone({ url: office.demo.centres.osaka.register });
    if (language === 'en') await press(phone, 'English', 'link');
    await office.sees(phone, 'apply.title', 'register');
    assert.equal(await phone.inputValue('#centre'), 'osaka');
    await phone.fill('#email', 'hanako.example.com');
    await office.press(phone, 'apply.send');
    await phone.locator('#email[aria-invalid]').waitFor();
    await audit(phone, `${language}-register-mistake`);
    await phone.fill('#email', EMAIL);
    await office.press(phone, 'apply.send');
    await office.sees(phone, 'sent.title');

    const application = (await office.mail(EMAIL, 'apply')).link;
    await phone.goto(application);
    await office.sees(phone, 'apply.title', 'form');
    const typed = { ...APPLICANT, birthday: '1982/2/30', 'place1-name': '見本商店', ...CONTACTS };
    await office.send(phone, typed, 'apply.submit');
    await office.sees(phone, 'form.mistakes', 'form-mistakes');
    assert.deepEqual(await valuesOf(phone, Object.keys(typed)), typed);
    assert.deepEqual(await texts(phone, '#mistakes a'), [
      t('field.birthday'),
      t('field.spot'),
      `${t('group.place', 1)} – ${t('field.place-spot')}`,
    ]);
    await phone.fill('#birthday', APPLICANT.birthday);

    await phone.click('#spot .pick');
    await office.press(phone, 'map.done');
    await shows(phone, '#picker-advice', t('map.closer'));
    await audit(phone, `${language}-picker`);
    await office.press(phone, 'map.locate');
    await showsExactly(phone, '#picker-advice', ['']);
    await office.press(phone, 'map.done');
    assert.deepEqual(await valuesOf(phone, Object.keys(HOME)), HOME);
    await phone.click('#place1-spot .pick');
    await shows(phone, '#picker-subject', '見本商店');
    await phone.tap('.map-canvas', { position: { x: 40, y: 40 } });
    for (const key of ['map.in', 'map.in', 'map.done']) await office.press(phone, key);
    const [north, east] = Object.values(await valuesOf(phone, ['place1-latitude', 'place1-longitude'])).map(Number);
    for (const offset of [north - OSAKA_CASTLE.latitude, OSAKA_CASTLE.longitude - east])
      assert.ok(offset > 0.005 && offset < 0.02, 'the place is about a kilometre north-west of the home');
    assert.deepEqual(await texts(phone, '.spot .mistake'), []);
    await audit(phone, `${language}-form-filled`);
    await office.press(phone, 'apply.submit');
    await office.sees(phone, 'received.title');
    await office.mail(EMAIL, 'received');
    await phone.goto(application);
    await shows(phone, '.news', t('apply.waiting', '大阪デモ消防'));

    const clerk = await office.clerk();
    await office.sees(clerk, 'staff.applications', 'applications');
    await office.openListed(clerk, APPLICANT.name);
    await office.sees(clerk, 'review.title');
    await clerk.click('#spot .pick');
    await shows(clerk, '#picker-subject', APPLICANT.address);
    await audit(clerk, `${language}-review-picker`);
    await office.press(clerk, 'map.cancel');
    await office.press(clerk, 'review.approve');
    await office.sees(clerk, 'done.approve', 'person');
    const { link, body } = await office.mail(EMAIL, 'link');
    await office.press(clerk, 'do.print');
    await office.sees(clerk, 'sheet.title');
    assert.equal(await clerk.locator('.pictured-steps svg:visible').count(), 4);
    assert.deepEqual(await print(clerk, `${language}-sheet-printed`), ['1', 'A4', link]);
    await phone.goto(application);
    if (language === 'en') await press(phone, 'English', 'link');
    await office.sees(phone, 'dead_application.title');

    await phone.goto(link);
    const [sheet] = await texts(clerk, 'main');
    const names = (words, labels) => labels.forEach((label) => assert.match(words, new RegExp(`[「“]${label}[」”]`)));
    await phone.locator('#practise').waitFor();
    names(body, await texts(phone, '#practise'));
    names(sheet, await texts(phone, '#practise, .ambulance b, .fire b'));
    const osaka = await office.desk('osaka');
    await phone.click('[data-kind=ambulance]');
    await phone.locator('#places button', { hasText: '見本商店' }).click();
    await phone.locator('#place-call').waitFor();
    names(sheet, await texts(phone, '#place-call'));
    await phone.click('#place-call');
    await answer(osaka);
    await shows(osaka, '#where', '見本商店');
    for (const words of [APPLICANT.name, 'ハナコ', '見本荘201', '見本 一郎', '0300000002', 'sam@example.com'])
      await shows(osaka, '#who', words);
  },
  { hasTiles: true },
);

sceneInBothLanguages(
  'a registrant corrects their details, moves to a new mailbox, and leaves',
  async (office, language) => {
    const { url } = office.demo.users.osaka;
    const phone = await office.phone({ url });
    await press(phone, '登録している内容', 'link');
    if (language === 'en') {
      await phone.check('[name=language][value=en]');
      await press(phone, '保存する');
      await office.follow(phone, 'profile.back');
      await office.follow(phone, 'profile.title');
    }
    await office.sees(phone, 'profile.title');
    await phone.locator('.group:has(#contact1-name) .clear').click();
    await fillIn(phone, { address: '大阪市北区見本町9-1-1' });
    await phone.press('#address', 'Enter');
    await fillIn(phone, { fax: '03-0000-0009' });
    await office.press(phone, 'profile.save');
    await office.sees(phone, 'saved.title');
    await office.follow(phone, 'profile.back');
    await office.follow(phone, 'profile.title');
    assert.deepEqual(await valuesOf(phone, ['address', 'fax', 'contact1-name']), {
      address: '大阪市北区見本町9-1-1',
      fax: '0300000009',
      'contact1-name': '',
    });

    await phone.fill('#email', EMAIL);
    await office.press(phone, 'profile.save');
    await office.sees(phone, 'address_sent.title');
    const address = async () => (await phone.goto(`${url}/profile`)) && phone.inputValue('#email');
    const { link } = await office.mail(EMAIL, 'new_address');
    const mailed = await office.phone({ url: link });
    await office.sees(mailed, 'confirm.title');
    assert.equal(await address(), 'osaka01@example.com');
    await office.press(mailed, 'confirm.button');
    await office.sees(mailed, 'confirmed.title');
    await office.send(phone, { fax: '03-0000-0008' }, 'profile.save');
    await office.sees(phone, 'conflict.title');
    assert.equal(await address(), EMAIL);

    await office.follow(phone, 'profile.leave');
    await office.sees(phone, 'leave.title');
    await office.follow(phone, 'leave.stay');
    await office.follow(phone, 'profile.title');
    await office.follow(phone, 'profile.leave');
    await office.press(phone, 'leave.button');
    await office.sees(phone, 'left.title');
    await office.mail(EMAIL, 'left');
    await phone.goto(`${url}/profile?lang=${language}`);
    await office.sees(phone, 'not_own_link.title');
    await phone.goto(`${link}?lang=${language}`);
    await office.sees(phone, 'dead_link.title');
    await phone.goto(url);
    await shows(phone, 'h1', '通報できません');
  },
);

scene('with scripts off a citizen applies, and leaves the home to the clerk, who must set it', async (stage) => {
  const office = officeOf(stage);
  const phone = await office.applicant(EMAIL, { javaScriptEnabled: false });
  // axe needs scripts, so it looks at a second window which only lacks ours.
  const before = (page) => page.route('**/*.js', (route) => route.abort());
  await audit(await stage.phone({ url: phone.url(), before }), 'form-without-scripts');
  assert.deepEqual(await texts(phone, 'button'), ['申し込む']);
  await office.send(phone, APPLICANT, 'apply.submit');
  await showsExactly(phone, '#mistakes a', ['自宅の場所']);
  await phone.check('[name=staff-sets-home]');
  await office.press(phone, 'apply.submit');
  await shows(phone, 'h1', '受け付けました');

  const clerk = await office.clerk({ javaScriptEnabled: false });
  await office.openListed(clerk, APPLICANT.name);
  await office.press(clerk, 'review.approve');
  await showsExactly(clerk, '#mistakes a', ['自宅の位置']);
  await shows(clerk, '.warning', '申請者は地図を使用できません');
  await office.send(clerk, HOME, 'review.approve');
  await shows(clerk, 'dl', '34.6873, 135.5259');
});

scene('a map without pictures takes the position of the phone, and no spot chosen blindly', async (stage) => {
  const office = officeOf(stage);
  const phone = await office.applicant(EMAIL, { at: null });
  await phone.click('#spot .pick');
  await office.press(phone, 'map.locate');
  await shows(phone, '#picker-advice', '場所がわかりません');
  for (let zoom = 10; zoom < 18; zoom += 1) await office.press(phone, 'map.in');
  await office.press(phone, 'map.done');
  await shows(phone, '#picker-advice', '地図が見えないので');
  await audit(phone, 'picker-without-tiles');
  await phone.context().grantPermissions(['geolocation']);
  await phone.context().setGeolocation(OSAKA_CASTLE);
  await office.press(phone, 'map.locate');
  await showsExactly(phone, '#picker-advice', ['']);
  await office.press(phone, 'map.done');
  assert.deepEqual(await valuesOf(phone, Object.keys(HOME)), HOME);
});

sceneInBothLanguages(
  "at 320 px with 200% text the citizen's and the clerk's pages fit and work",
  async (office, language) => {
    const fits = (page, key, name) => office.sees(page, key, `large-${name}`);
    const phone = await office.applicant(EMAIL, CRAMPED);
    await office.send(phone, { ...APPLICANT, 'contact1-name': '見本 一郎' }, 'apply.submit');
    await fits(phone, 'form.mistakes', 'form');
    await phone.locator('.group:has(#contact1-name) .clear').click();
    await phone.click('#spot .pick');
    await office.press(phone, 'map.locate');
    await showsExactly(phone, '#picker-advice', ['']);
    await audit(phone, `${language}-large-picker`);
    await assertLaidOut(phone);
    await office.press(phone, 'map.done');
    await office.press(phone, 'apply.submit');
    await fits(phone, 'received.title', 'received');
    await phone.goto(`${office.demo.centres.osaka.register}&lang=${language}`);
    await fits(phone, 'apply.title', 'register');
    await phone.goto(`${office.demo.users.osaka.url}/profile?lang=${language}`);
    await fits(phone, 'profile.title', 'profile');

    const clerk = await office.clerk(CRAMPED);
    await fits(clerk, 'staff.applications', 'applications');
    await office.openListed(clerk, APPLICANT.name);
    await fits(clerk, 'review.title', 'review');
    await office.press(clerk, 'review.approve');
    await fits(clerk, 'done.approve', 'person');
    await office.press(clerk, 'do.print');
    await fits(clerk, 'sheet.title', 'sheet');
    await office.follow(clerk, 'staff.back');
    for (const key of ['registrants', 'audit']) {
      await office.follow(clerk, `staff.${key}`);
      await fits(clerk, `staff.${key}`, key);
    }
  },
);

scene('markup in what an applicant or a clerk types stays text on every page', async (stage) => {
  const office = officeOf(stage);
  const [name, words] = ['"></script><img src=x>', "'><i>{a|b}&lt;$it"];
  const staysText = async (page, selector, wanted) => {
    await shows(page, selector, wanted);
    assert.equal(await page.locator('img, i').count(), 0);
  };
  const phone = await office.applicant(EMAIL);
  const typed = {
    ...{ name, address: words, birthday: name, ...HOME },
    ...{ 'contact1-name': name, 'contact1-relation': '"><i>', 'contact1-tel': '0300000001' },
    ...{ 'place1-name': '"><i>', 'place1-memo': words, 'place1-latitude': '34.68', 'place1-longitude': '135.52' },
  };
  await office.send(phone, typed, 'apply.submit');
  await staysText(phone, '#mistakes', '生年月日');
  assert.deepEqual(await valuesOf(phone, Object.keys(typed)), typed);
  await office.send(phone, { birthday: '1982-01-19' }, 'apply.submit');
  await shows(phone, 'h1', '受け付けました');

  const clerk = await office.loginPage();
  await office.logIn(clerk, { name, password: words }, '000000');
  await staysText(clerk, '.warning', 'ログインできません');
  await office.logIn(clerk);
  await staysText(clerk, 'td', name);
  await office.openListed(clerk, name);
  await clerk.click('#spot .pick');
  await staysText(clerk, '#picker-subject', words);
  await office.press(clerk, 'map.cancel');
  await office.press(clerk, 'review.approve');
  await staysText(clerk, 'h1', name);
  for (const wanted of [name, words]) await staysText(clerk, 'dd', wanted);
  await office.press(clerk, 'do.print');
  await staysText(clerk, '.addressee', `${name} さま`);
  await clerk.goto(`${stage.demo.centres.osaka.office}/audit?uid=${encodeURIComponent(name)}`);
  await staysText(clerk, 'h1', name);
  await office.follow(clerk, 'staff.registrants');
  await clerk.fill('#text', name);
  await office.press(clerk, 'search.button');
  await shows(clerk, '[role=status]', '該当 1 件');
  await staysText(clerk, 'td', words);
  await phone.goto(`${(await office.mail(EMAIL, 'link')).link}/profile`);
  await staysText(phone, 'h1', '登録している内容');
  assert.deepEqual(await valuesOf(phone, ['name', 'place1-memo']), { name, 'place1-memo': words });
});

scene('the sheet of somebody with the longest name still prints on one page, and scans', async (stage) => {
  const office = officeOf(stage);
  const clerk = await office.clerk();
  await office.follow(clerk, 'staff.new');
  await office.send(clerk, { ...APPLICANT, ...HOME, name: '見'.repeat(30), email: EMAIL }, 'staff.enter');
  await office.press(clerk, 'do.print');
  await office.sees(clerk, 'sheet.title', 'sheet-long');
  assert.deepEqual(await print(clerk, 'sheet-long-printed'), ['1', 'A4', (await office.mail(EMAIL, 'link')).link]);
});

const PHONES = {
  small: { viewport: { width: 320, height: 568 } },
  usual: { viewport: { width: 390, height: 664 } },
  cramped: CRAMPED,
};

sceneInBothLanguages(
  'on any phone, no page of a citizen is clipped, and its main action is in view',
  async (office, language) => {
    const { centres, users } = office.demo;
    for (const [size, options] of Object.entries(PHONES)) {
      const email = `${size}@example.com`;
      const phone = await office.phone({ url: `${centres.osaka.register}&lang=${language}`, ...options });
      const fits = async (key, mainAction) => {
        await shows(phone, 'h1, h2', office.t(key));
        await phone.waitForLoadState();
        await assertLaidOut(phone);
        if (mainAction) await assertInView(phone, mainAction);
        if (process.env.SHOTS)
          await phone.screenshot({ path: join(process.env.SHOTS, `${language}-${size}-${key}.png`) });
      };
      await fits('apply.title', 'button.primary');
      await phone.fill('#email', email);
      await office.press(phone, 'apply.send');
      await fits('sent.title');
      await phone.goto((await office.mail(email, 'apply')).link);
      await fits('group.own', '[form=form]');
      await office.send(phone, APPLICANT, 'apply.submit');
      await fits('form.mistakes', '[form=form]');
      await phone.click('#spot .pick');
      await fits('map.help', '#picked');
      await office.press(phone, 'map.locate');
      await showsExactly(phone, '#picker-advice', ['']);
      await office.press(phone, 'map.done');
      await office.press(phone, 'apply.submit');
      await fits('received.title');
      await phone.goto(`${users.osaka.url}/profile?lang=${language}`);
      await fits('profile.title', '[form=form], .urgent');
      await office.press(phone, 'profile.save');
      await fits('saved.title', '.button');
      await phone.goto(`${users.osaka.url}/leave?lang=${language}`);
      await fits('leave.title', '.danger, .button');
      await phone.goto(`${new URL(users.osaka.url).origin}/register/none?lang=${language}`);
      await fits('dead_application.title', '.button');
    }
  },
);

scene(
  'a rough position is said to be rough, and is taken only once the pin has been moved by hand',
  async (stage) => {
    const office = officeOf(stage);
    // At 101 m the map is already close enough to be taken.
    const phone = await office.applicant(EMAIL, { ...PHONES.small, at: { ...OSAKA_CASTLE, accuracy: 101 } });
    await phone.click('#spot .pick');
    await office.press(phone, 'map.locate');
    await shows(phone, '#picker-advice', '約110 mずれているかもしれません');
    await phone.context().setGeolocation({ ...OSAKA_CASTLE, accuracy: 5000 });
    await office.press(phone, 'map.locate');
    await shows(phone, '#picker-advice', '約5 kmずれているかもしれません');
    await audit(phone, 'picker-rough');
    for (let zoom = 9; zoom < 18; zoom += 1) await office.press(phone, 'map.in');
    await office.press(phone, 'map.done');
    await shows(phone, '#picker-advice', '約5 km');
    await assertInView(phone, '#picker-advice');
    assert.equal(await phone.inputValue('#latitude'), '');
    await phone.tap('.map-canvas', { position: { x: 60, y: 60 } });
    await office.press(phone, 'map.done');
    await shows(phone, '#spot .spot-state.set', '決まっています');
  },
  { hasTiles: true },
);

scene('the map opens without a dialog element of the browser, and Back closes it and keeps the form', async (stage) => {
  const office = officeOf(stage);
  const asOnIos12 = (page) => page.addInitScript(() => delete HTMLDialogElement.prototype.showModal);
  const phone = await office.applicant(EMAIL, { before: asOnIos12 });
  const stepInHistory = () => phone.evaluate(() => window.navigation.currentEntry.index);
  const before = await stepInHistory();
  await fillIn(phone, APPLICANT);
  for (const close of [() => phone.goBack(), () => phone.keyboard.press('Escape')]) {
    await phone.click('#spot .pick');
    await assertInView(phone, '#map');
    await close();
    await phone.locator('#picker').waitFor({ state: 'hidden' });
    assert.deepEqual(await valuesOf(phone, Object.keys(APPLICANT)), APPLICANT);
  }
  await eventually(async () => assert.equal(await stepInHistory(), before, 'the map leaves no step for Back'));
});

scene('the second half of a double tap does not reach a button that has just come under the finger', async (stage) => {
  const office = officeOf(stage);
  const phone = await office.applicant(EMAIL, { ...PHONES.small, reducedMotion: 'reduce' });
  await doubleTap(phone, '#spot .pick');
  await office.press(phone, 'map.locate');
  await showsExactly(phone, '#picker-advice', ['']);
  // The button that sends the form is behind this one.
  await doubleTap(phone, '#picked');
  await untilTappable(phone);
  assert.deepEqual(await valuesOf(phone, Object.keys(HOME)), HOME);
  assert.deepEqual(await texts(phone, '#mistakes'), []);

  const { url } = stage.demo.users.osaka;
  const plain = await office.phone({ url: `${url}/leave`, javaScriptEnabled: false });
  const { x, y } = await plain.locator('.danger').boundingBox();
  await inSlowMotion(plain, async () => {
    await plain.reload();
    await plain.touchscreen.tap(x + 20, y + 20);
  });
  await untilTappable(plain);
  assert.equal((await fetch(url)).status, 200);
});

scene(
  "a citizen's form that arrives twice is handled once, and both get the page that says it is done",
  async (stage) => {
    const office = officeOf(stage);
    const sendTwice = async (url, fields, key) => {
      const send = () => fetch(url, { method: 'POST', body: new URLSearchParams(fields) });
      for (const response of [...(await Promise.all([send(), send()])), await send()])
        assert.match(await response.text(), new RegExp(`<title>${office.t(key)}`));
    };
    await sendTwice(stage.demo.centres.osaka.register, { centre: 'osaka', email: EMAIL }, 'sent.title');
    const { link } = await office.mail(EMAIL, 'apply');
    await sendTwice(link, { ...APPLICANT, ...HOME, sex: 'female' }, 'received.title');
    await sendTwice(`${stage.demo.users.osaka.url}/leave`, {}, 'left.title');
    await office.mail('osaka01@example.com', 'left');
    for (const topic of ['apply', 'received']) await office.mail(EMAIL, topic, 1);
  },
);
