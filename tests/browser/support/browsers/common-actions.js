// The actions that Playwright and Puppeteer spell alike.

/** Also reports the page's script errors, and any breach of its content security policy, to `onFault`. */
export function commonActions(page, onFault) {
  page.on('pageerror', (error) => onFault(error.stack ?? error));
  page.on('console', (message) => /Content.Security.Policy/i.test(message.text()) && onFault(message.text()));
  return {
    goto: (url) => page.goto(url),
    reload: () => page.reload(),
    evaluate: (code, argument) => page.evaluate(code, argument),
    clickAt: (x, y) => page.mouse.click(x, y),
    type: (text) => page.keyboard.type(text),
    screenshot: () => page.screenshot(),
  };
}
