// A seeded random walk over both pages. WALK_SEEDS=FROM..TO plays other seeds. A seed fixes the moves, but not their timing.
import assert from 'node:assert/strict';
import { assertInView, enlargeText, swipe } from './support/geometry.js';
import { answer, eventually, scene } from './support/stage.js';

const [FIRST_SEED, LAST_SEED] = (process.env.WALK_SEEDS ?? '0..3').split('..').map(Number);
const MOVES = { ringing: 12, talking: 70 };
/** Every question has the same options, so that an answer under the wrong one would look right. */
const OPTIONS = ['はい', 'いいえ', 'わかりません'];
/** What the citizen may aim at. A second tap lands wherever that has led, and nothing keeps it off the other controls. */
const TARGETS =
  '.asked button, #hurry, #above, #cancel, #keep-calling, #call-card, #whole-card, #close-card, #take-photo, #send';

/** A linear congruential generator, which gives whole numbers below its argument. */
function randomFrom(seed) {
  let state = seed * 7919 + 1;
  return (limit) => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return Math.floor((state / 2 ** 32) * limit);
  };
}

/** Runs in the phone. The controls that a finger can reach, each with the pair that tapping it means. */
function reachable(selector) {
  return [...document.querySelectorAll(selector)].flatMap((control) => {
    const { left, top, width, height } = control.getBoundingClientRect();
    const [x, y] = [left + width / 2, top + height / 2];
    if (!width || !control.contains(document.elementFromPoint(x, y))) return [];
    const question = control.closest('.asked')?.previousElementSibling.textContent;
    return [{ x, y, pair: question && `${question} ${control.textContent}` }];
  });
}

/** Runs in either page. Reads each answer as a person does: by the question quoted with it, or else by the one above it. */
function pairsShown([lines, own, words, quote, options]) {
  let above = '';
  const pairs = [];
  for (const line of document.querySelectorAll(lines)) {
    const said = line.querySelector(words).firstChild.textContent;
    const quoted = /「(.+)」/.exec(line.querySelector(quote)?.textContent ?? '')?.[1];
    if (!line.matches(own)) above = said;
    else if (options.includes(said)) pairs.push(`${quoted ?? above} ${said}`);
  }
  return pairs.sort();
}

for (let seed = FIRST_SEED; seed < LAST_SEED; seed += 1) {
  scene(
    `after a random walk both pages show the same answers, and the call is still there: seed ${seed}`,
    async (stage) => {
      const random = randomFrom(seed);
      const wire = await stage.wire(stage.demo.users.tokyo.url);
      const desk = await stage.desk('osaka');
      const viewport = { width: 360, height: 560 };
      const before = (page) => enlargeText(page, 1 + (seed % 2));
      const phone = await stage.phone({ url: wire.url, viewport, before });
      const [meant, typed, cancels] = [new Set(), [], []];
      phone.on('request', (request) => request.method() === 'DELETE' && cancels.push(request.url()));
      phone.on('filechooser', () => {});
      let questions = 0;

      const tap = async (times, selector = TARGETS) => {
        const controls = await phone.evaluate(reachable, selector);
        const [choice, gap] = [random(1000), 40 + random(200)];
        const { x, y, pair } = controls[choice % controls.length] ?? {};
        if (x === undefined) return;
        meant.add(pair);
        await phone.touchscreen.tap(x, y);
        if (times === 1) return;
        await phone.waitForTimeout(gap);
        await phone.touchscreen.tap(x, y);
      };
      const citizensMoves = [
        () => tap(1),
        () => tap(2),
        () => tap(1, '.asked button'),
        () => tap(2, '.asked button'),
        () => swipe(phone, { x: 30 + random(300), y: 30 + random(500) }, random(600) - 300),
        () => phone.waitForTimeout(550),
        () => phone.waitForTimeout(550),
        () => phone.evaluate(() => history.back()),
        () => (wire.state === 'up' ? wire.cut() : wire.mend()),
        async () => {
          if (!(await phone.isVisible('#draft'))) return;
          typed.push(`ことば${typed.length}。`);
          await phone.fill('#draft', typed.at(-1));
          await phone.press('#draft', 'Enter');
        },
        async () => {
          wire.mend();
          await phone.reload();
          await phone.locator('#call').waitFor();
        },
      ];
      const ask = async () => {
        await desk.fill('#draft', `質問${(questions += 1)}ですか？`);
        await desk.fill('#options', OPTIONS.join('、'));
        await desk.press('#options', 'Enter');
      };
      const reloadDesk = async () => {
        await desk.reload();
        await desk.locator('#draft').waitFor();
      };
      const scrollDesk = () => desk.hover('#log').then(() => desk.mouse.wheel(0, random(600) - 300));
      const walk = async (moves, count) => {
        for (let move = 0; move < count; move += 1) await moves[random(moves.length)]();
      };

      await phone.click('[data-kind=ambulance]');
      await phone.locator('#where-position.found').waitFor();
      for (const selector of ['#places .here', '#place-call']) {
        await phone.locator(`${selector}:not([aria-disabled])`).waitFor();
        await tap(2, selector);
      }
      await desk.locator('#ring').waitFor();
      await walk(citizensMoves, MOVES.ringing);
      await answer(desk);
      await walk([...citizensMoves, ask, ask, ask, reloadDesk, scrollDesk], MOVES.talking);

      wire.mend();
      await ask();
      await phone.getByText(`質問${questions}ですか？`, { exact: true }).waitFor();
      await assertInView(phone, 'the last question', ['^.bubble', '#send']);
      await phone.locator('.line:last-child .asked button').first().click();
      meant.add(`質問${questions}ですか？ はい`);
      await eventually(async () => {
        const onPhone = await phone.evaluate(pairsShown, [
          '.line',
          '.mine',
          '.bubble',
          '.quote:not([hidden])',
          OPTIONS,
        ]);
        const onDesk = await desk.evaluate(pairsShown, ['.said', '.caller', ':scope > div', 'blockquote', OPTIONS]);
        assert.deepEqual(onDesk, onPhone);
        assert.ok(onPhone.includes(`質問${questions}ですか？ はい`));
        assert.deepEqual(
          onPhone.filter((pair) => !meant.has(pair)),
          [],
          'answers that the citizen did not mean',
        );
        const read = await desk.locator('.said.caller > div').allTextContents();
        for (const text of typed) assert.equal(read.filter((line) => line.startsWith(text)).length, 1, text);
      });
      assert.deepEqual(cancels, []);
      await phone.locator('#standing.talking').waitFor();
    },
  );
}
