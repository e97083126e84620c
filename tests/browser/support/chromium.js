import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { chromium } from 'playwright-core';

export function launch(...flags) {
  const candidates = process.env.PATH.split(delimiter).map((folder) => join(folder, 'chromium'));
  const executablePath = process.env.CHROMIUM ?? candidates.find(existsSync);
  if (!executablePath) throw new Error('chromium is not on the PATH; install it, or set CHROMIUM');
  // No name but the demo's own resolves, so a test cannot reach another host.
  const rules = 'MAP *.localhost 127.0.0.1, MAP * ~NOTFOUND, EXCLUDE localhost, EXCLUDE 127.0.0.1';
  const args = ['--disable-background-networking', '--no-proxy-server', `--host-resolver-rules=${rules}`, ...flags];
  return chromium.launch({ executablePath, args });
}
