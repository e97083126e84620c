// Debian's WebKitGTK on a virtual display, driven over WebDriver. A driver holds one session, so each window has its own.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { retry } from './page.js';
import { findProgram } from './programs.js';
import { startReportingProxy } from './webkit-proxy.js';

/** With the theme's own spacing, the toolbar keeps the window from getting narrower than 447 px. */
const NARROW_TOOLBAR = '* { min-width: 0; padding: 0; margin: 0; border-width: 0; }';
/** A command that the driver never answers fails the test after this long. */
const COMMAND_MILLIS = 40_000;
const ENTER = '\uE007';

async function freePort() {
  const server = createServer();
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

async function stop(child) {
  if (child.kill()) await once(child, 'exit');
}

/** Starts an X server on a free display, and gives that display's name. */
async function startDisplay(program, closers) {
  const flags = ['-displayfd', '1', '-nolisten', 'tcp', '-screen', '0', '2000x1200x24'];
  const server = spawn(program, flags, { stdio: ['ignore', 'pipe', 'ignore'] });
  closers.unshift(() => stop(server));
  for await (const number of createInterface(server.stdout)) return `:${number}`;
  throw new Error('Xvfb has stopped');
}

/** Sends one WebDriver command, and gives its value. */
async function command(method, url, body) {
  const signal = AbortSignal.timeout(COMMAND_MILLIS);
  const response = await fetch(url, { method, body: JSON.stringify(body), signal }).catch((cause) => {
    throw new Error(`WebKit's driver did not answer ${url}`, { cause });
  });
  const { value } = await response.json();
  if (!response.ok) throw new Error(`${new URL(url).pathname}: ${value.error}: ${value.message}`);
  return value;
}

/** Starts a driver and its browser, and gives the session's URL. */
async function startSession({ program, env, proxyPort }, closers) {
  const port = await freePort();
  const driver = spawn(program, [`--port=${port}`, '--host=127.0.0.1'], { env, stdio: 'ignore' });
  closers.unshift(() => stop(driver));
  const root = `http://127.0.0.1:${port}`;
  await retry(() => command('GET', `${root}/status`));
  const proxy = `127.0.0.1:${proxyPort}`;
  const alwaysMatch = { proxy: { proxyType: 'manual', httpProxy: proxy, sslProxy: proxy } };
  const { sessionId } = await command('POST', `${root}/session`, { capabilities: { alwaysMatch } });
  const session = `${root}/session/${sessionId}`;
  closers.unshift(() => command('DELETE', session));
  return session;
}

function actionsOf(session) {
  const post = (path, body = {}) => command('POST', `${session}/${path}`, body);
  const perform = (type, actions) => post('actions', { actions: [{ type, id: type, actions }] });
  return {
    goto: (url) => post('url', { url }),
    reload: () => post('refresh'),
    back: () => post('back'),
    evaluate: (code, argument = null) =>
      post('execute/sync', { script: `return (${code})(arguments[0])`, args: [argument] }),
    clickAt: (x, y) =>
      perform('pointer', [
        { type: 'pointerMove', x, y, duration: 0 },
        { type: 'pointerDown', button: 0 },
        { type: 'pointerUp', button: 0 },
      ]),
    type: (text) =>
      perform(
        'key',
        [...text.replaceAll('\n', ENTER)].flatMap((value) => ['keyDown', 'keyUp'].map((type) => ({ type, value }))),
      ),
    wheel: (x, y, deltaY) => perform('wheel', [{ type: 'scroll', x, y, deltaX: 0, deltaY }]),
    async upload(selector, path) {
      const [element] = Object.values(await post('element', { using: 'css selector', value: selector }));
      await post(`element/${element}/value`, { text: path });
    },
    screenshot: async () => Buffer.from(await command('GET', `${session}/screenshot`), 'base64'),
  };
}

/** WebDriver sizes the window, whose toolbar takes some of it. */
async function sizePage(session, { width, height }) {
  await retry(async () => {
    const outer = await command('GET', `${session}/window/rect`);
    const inner = await actionsOf(session).evaluate(() => ({ width: innerWidth, height: innerHeight }));
    if (inner.width === width && inner.height === height) return;
    await command('POST', `${session}/window/rect`, {
      width: outer.width + width - inner.width,
      height: outer.height + height - inner.height,
    });
    throw new Error(`the page stays at ${inner.width}×${inner.height}`);
  });
}

export async function startWebKit(onFault) {
  const program = findProgram('WebKitWebDriver', 'webkit2gtk-driver');
  const displayProgram = findProgram('Xvfb', 'xvfb');
  const home = mkdtempSync(join(tmpdir(), 'net119-webkit-'));
  mkdirSync(join(home, '.config/gtk-3.0'), { recursive: true });
  writeFileSync(join(home, '.config/gtk-3.0/gtk.css'), NARROW_TOOLBAR);
  const proxy = await startReportingProxy(onFault);
  const closers = [proxy.close, () => rmSync(home, { recursive: true, maxRetries: 5 })];
  const env = {
    PATH: process.env.PATH,
    LANG: 'C.UTF-8',
    HOME: home,
    DISPLAY: await startDisplay(displayProgram, closers),
    // The browser has no use for the desktop's services.
    DBUS_SESSION_BUS_ADDRESS: 'disabled:',
    DBUS_SYSTEM_BUS_ADDRESS: 'disabled:',
  };
  return {
    async close() {
      for (const close of closers) await Promise.allSettled([close()]);
    },
    async newWindow({ size }) {
      const session = await startSession({ program, env, proxyPort: proxy.port }, closers);
      await sizePage(session, size);
      return actionsOf(session);
    },
  };
}
