// What every test starts from: a demo, and phones and consoles that open on it.
import assert from 'node:assert/strict';
import { join } from 'node:path';
import { after, test } from 'node:test';
import axe from 'axe-core';
import { launch } from './chromium.js';
import { startDemo } from './demo.js';
import { fakeMicrophoneFlags } from './microphone.js';
import { layWire } from './wire.js';

export const OSAKA_CASTLE = { latitude: 34.6873, longitude: 135.5259, accuracy: 12 };
export const SAKAI_HALL = { latitude: 34.5733, longitude: 135.483, accuracy: 20 };
const ANDROID =
  'Mozilla/5.0 (Linux; Android 14) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/130.0 Mobile Safari/537.36';
const WCAG_22_AA = ['wcag2a', 'wcag2aa', 'wcag21a', 'wcag21aa', 'wcag22aa'];
const KEYS =
  'state|sent|detour|cancel|position|callback|plain|contact|refused|failed|reason|problem|chat|where|who|card|ending|stage|action|actor|field|group|form|hint|do|status|flag|voice|sought|standing|telephone';
const UNTRANSLATED = new RegExp(`\\b(${KEYS})\\.[a-z_]+|undefined|\\[object|\\$it\\b`);
/** The narrowest phone, with text at 200%. */
export const CRAMPED = {
  viewport: { width: 320, height: 568 },
  before: async (page) =>
    (await page.context().newCDPSession(page)).send('Page.setFontSizes', { fontSizes: { standard: 32 } }),
};

const browser = await launch('--autoplay-policy=document-user-activation-required', ...fakeMicrophoneFlags());
after(() => browser.close());

/** A test that also fails on any script error, any breach of the page's policy, and any response without it. */
export function scene(name, play, demoOptions) {
  test(name, { timeout: 180_000 }, async () => {
    const demo = await startDemo(demoOptions);
    const [closers, faults] = [[() => demo.stop()], []];
    const open = async (url, { before, ...options }) => {
      const context = await browser.newContext({ serviceWorkers: 'block', ...options });
      closers.unshift(() => context.close());
      context.setDefaultTimeout(20_000);
      const page = await context.newPage();
      page.on('pageerror', (error) => faults.push(error.stack));
      page.on('console', (message) => /Content.Security.Policy/i.test(message.text()) && faults.push(message.text()));
      page.on('response', (response) => {
        const { 'content-security-policy': policy = '', 'referrer-policy': referrer } = response.headers();
        const isStrict =
          policy.startsWith("default-src 'self'") && !policy.includes('unsafe') && referrer === 'no-referrer';
        if (response.request().isNavigationRequest() && !isStrict) faults.push(`${response.url()} has a lax policy`);
      });
      await before?.(page);
      await page.goto(url);
      return page;
    };
    const stage = {
      demo,
      open,
      phone: ({ url = demo.users.tokyo.url, at = OSAKA_CASTLE, ...options } = {}) =>
        open(url, {
          viewport: { width: 390, height: 740 },
          userAgent: ANDROID,
          hasTouch: true,
          ...(at && { geolocation: at, permissions: ['geolocation'] }),
          ...options,
        }),
      async desk(centre, { url = demo.centres[centre].console, isOnDuty = true, ...options } = {}) {
        const page = await open(url, { viewport: { width: 1366, height: 768 }, timezoneId: 'UTC', ...options });
        await shows(page, '#line', '● 接続中');
        if (isOnDuty) await page.click('#test-sound');
        return page;
      },
      async wire(url) {
        const wire = await layWire(url);
        closers.push(() => wire.close());
        return wire;
      },
    };
    try {
      await play(stage);
      assert.deepEqual(faults, []);
    } catch (error) {
      if (faults.length) error.message += `\n${faults.join('\n')}`;
      throw error;
    } finally {
      for (const close of closers) await close();
    }
  });
}

/** The visible text of each match, without the readings of its ruby. */
export function texts(page, selector) {
  return page.locator(selector).evaluateAll((elements) =>
    elements
      .filter((element) => element.checkVisibility())
      .map((element) => {
        const copy = element.cloneNode(true);
        copy.querySelectorAll('rt').forEach((reading) => reading.remove());
        return copy.textContent;
      }),
  );
}

export async function eventually(check, millis = 20_000) {
  for (const deadline = Date.now() + millis; ; await new Promise((due) => setTimeout(due, 50))) {
    try {
      return await check();
    } catch (error) {
      if (Date.now() > deadline) throw error;
    }
  }
}

export function shows(page, selector, wanted, millis) {
  return eventually(async () => {
    const shown = await texts(page, selector);
    assert.ok(
      shown.some((text) => text.includes(wanted)),
      `${selector} shows ${JSON.stringify(shown)}, not ${wanted}`,
    );
  }, millis);
}

export function showsExactly(page, selector, wanted) {
  return eventually(async () => assert.deepEqual(await texts(page, selector), wanted));
}

/** By its whole accessible name, in which ruby may leave spaces. */
export function press(page, name, role = 'button') {
  const letters = [...name].map((letter) => letter.replace(/[.()?]/, '\\$&'));
  return page.getByRole(role, { name: new RegExp(`^${letters.join(' ?')}$`) }).click();
}

/** The three taps. */
export async function call(phone, { kind = 'ambulance', place = 0, memo = '', isLocated = true } = {}) {
  await phone.click(`[data-kind=${kind}]`);
  if (isLocated) await phone.locator('#where-position.found').waitFor();
  // Without a position the home comes first, and `place` 0 still means where the phone is.
  await (place ? phone.locator('#places button:not(.here)').nth(place - 1) : phone.locator('#places .here')).click();
  if (memo) await phone.fill('#memo', memo);
  await phone.click('#place-call');
}

export async function answer(desk) {
  await desk.locator('#ring').waitFor();
  await desk.keyboard.press('F1');
  await desk.locator('#draft').waitFor();
}

export async function connect(phone, desk, choices) {
  await call(phone, choices);
  await answer(desk);
  await phone.locator('#standing.talking').waitFor();
}

export async function write(page, text) {
  await page.fill('#draft', text);
  await page.press('#draft', 'Enter');
}

export async function hangUp(desk) {
  await desk.click('[data-key=hang_up]');
  await desk.click('#really-hang-up');
  await desk.locator('[data-key=callback]').waitFor();
}

/** No WCAG 2.2 AA violation, no sideways scrolling and no untranslated key. With SHOTS set, a picture is saved there. */
export async function audit(page, name) {
  if (process.env.SHOTS) {
    await eventually(async () => assert.equal(await page.locator('#flash.on, [aria-disabled]:visible').count(), 0));
    const fullPage = !(await page.locator('dialog[open]').count());
    await page.screenshot({ path: join(process.env.SHOTS, `${name}.png`), fullPage });
  }
  await page.evaluate(axe.source);
  const { violations } = await page.evaluate(
    (values) => window.axe.run({ runOnly: { type: 'tag', values }, iframes: false }),
    WCAG_22_AA,
  );
  assert.deepEqual(
    violations.map(({ id, nodes }) => `${name}: ${id} at ${nodes.map((node) => node.target)}`),
    [],
  );
  const { overflow, text } = await page.evaluate(() => ({
    overflow: Math.max(
      ...[document.documentElement, ...document.querySelectorAll('main, dialog')].map(
        (box) => box.scrollWidth - box.clientWidth,
      ),
    ),
    text: document.body.innerText,
  }));
  assert.equal(overflow, 0, `${name} scrolls sideways`);
  assert.doesNotMatch(text, UNTRANSLATED);
}
