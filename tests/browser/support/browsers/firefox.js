// Debian's Firefox ESR, driven by Puppeteer over WebDriver BiDi.
import { once } from 'node:events';
import { createServer } from 'node:net';
import puppeteer from 'puppeteer-core';
import { commonActions } from './common-actions.js';
import { findProgram } from './programs.js';

/** A proxy that forwards nothing. */
async function startRefusingProxy() {
  const server = createServer((socket) => socket.destroy());
  await once(server.listen(0, '127.0.0.1').unref(), 'listening');
  return { port: server.address().port, close: () => server.close() };
}

/** Firefox never sends loopback through a proxy. Everything else must go there, and no name is looked up. */
function loopbackOnly(port) {
  return {
    'network.proxy.type': 1,
    'network.proxy.http': '127.0.0.1',
    'network.proxy.http_port': port,
    'network.proxy.ssl': '127.0.0.1',
    'network.proxy.ssl_port': port,
    'network.proxy.allow_bypass': false,
    'network.proxy.failover_direct': false,
    'network.dns.disabled': true,
    'network.trr.mode': 5,
    'network.captive-portal-service.enabled': false,
    'network.connectivity-service.enabled': false,
    'dom.push.connection.enabled': false,
  };
}

export async function startFirefox(onFault) {
  const executablePath = findProgram('firefox-esr', 'firefox-esr');
  const proxy = await startRefusingProxy();
  const browser = await puppeteer.launch({
    browser: 'firefox',
    executablePath,
    extraPrefsFirefox: loopbackOnly(proxy.port),
    timeout: 90_000,
  });
  return {
    close: () => browser.close().finally(proxy.close),
    async newWindow({ size, at, origin }) {
      // A second tab would hide the first, and a hidden page stops drawing.
      const page = await browser.newPage({ type: 'window' });
      await page.setViewport(size);
      if (at) {
        await browser.defaultBrowserContext().overridePermissions(origin, ['geolocation']);
        await page.setGeolocation(at);
      }
      return {
        ...commonActions(page, onFault),
        // Puppeteer's own `goBack` waits for a load, which a page from the back-forward cache never has.
        back: () => page.mainFrame().browsingContext.traverseHistory(-1),
        upload: async (selector, path) => (await page.$(selector)).uploadFile(path),
        async wheel(x, y, pixels) {
          await page.mouse.move(x, y);
          await page.mouse.wheel({ deltaY: pixels });
        },
      };
    },
  };
}
