// Debian's Chromium, driven by Playwright.
import { launch } from '../chromium.js';
import { commonActions } from './common-actions.js';

export async function startChromium(onFault) {
  const browser = await launch();
  return {
    close: () => browser.close(),
    async newWindow({ size, at }) {
      const position = at && { geolocation: at, permissions: ['geolocation'] };
      const page = await browser.newPage({ viewport: size, ...position });
      return {
        ...commonActions(page, onFault),
        back: () => page.goBack(),
        upload: (selector, path) => page.setInputFiles(selector, path),
        async wheel(x, y, pixels) {
          await page.mouse.move(x, y);
          await page.mouse.wheel(0, pixels);
        },
      };
    },
  };
}
