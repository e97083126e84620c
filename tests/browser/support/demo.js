// A demo of its own for each test, with a tile server beside it. Everything is on loopback.
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { tmpdir } from 'node:os';
import { dirname, join, resolve } from 'node:path';

export const ROOT = resolve(import.meta.dirname, '../../..');
const COMMAND = process.env.NET119 ?? join(process.env.CARGO_TARGET_DIR ?? join(ROOT, 'target'), 'debug/net119');
const TILE = readFileSync(join(ROOT, 'crates/server/pages/icon-192.png'));

export async function startDemo({ hasTiles = false, flags = [] } = {}) {
  const dir = mkdtempSync(join(tmpdir(), 'net119-'));
  const tileRequests = [];
  const tileServer = createServer((request, response) => {
    tileRequests.push({ url: request.url, ...request.headers });
    response.end(TILE);
  });
  await once(tileServer.listen(0, '127.0.0.1'), 'listening');
  const tiles = hasTiles ? `http://127.0.0.1:${tileServer.address().port}/{z}/{x}/{y}.png` : '';
  const children = new Set();
  const run = (command, args) => {
    const child = spawn(command, args).once('exit', () => children.delete(child));
    children.add(child);
    return child;
  };
  const start = async () => {
    const child = run(COMMAND, ['demo', '--dir', dir, '--free-ports', '--tiles', tiles, ...flags]);
    let log = '';
    child.stderr.on('data', (text) => (log += text));
    await new Promise((ready, failed) => {
      child.stdout.once('data', ready);
      child.once('error', failed).once('exit', () => failed(new Error(`the demo has stopped: ${log}`)));
    });
  };
  const kill = () => Promise.all([...children].map((child) => child.kill('SIGKILL') && once(child, 'exit')));
  await start();
  const west = (role) => join(dir, `west/${role}.toml`);
  return {
    ...JSON.parse(readFileSync(join(dir, 'demo.json'))),
    dir,
    tileRequests,
    kill,
    restart: start,
    /** Only the west provider, each server by its own command, since the demo would write its configuration anew. */
    async restartWest(editCaller) {
      await kill();
      writeFileSync(west('caller'), editCaller(readFileSync(west('caller'), 'utf8')));
      for (const role of ['relay', 'callee', 'gateway', 'caller'])
        run(join(dirname(COMMAND), `net119-${role}`), ['--config', west(role)]).stderr.resume();
    },
    /** The link at which a new clerk of Osaka sets their account up. */
    invite: (name) =>
      `${execFileSync(COMMAND, ['staff', 'invite', '--config', west('caller'), '--centre', 'osaka', name])}`.trim(),
    /** Another registrant of Tokyo, and their link. */
    register({ name = '見本 次郎', ...more }) {
      const file = join(dir, 'registrant.json');
      const registrant = JSON.parse(readFileSync(join(ROOT, 'deploy/registrant.json')));
      Object.assign(registrant, more)['personal-information'].name = name;
      writeFileSync(file, JSON.stringify(registrant));
      return `${execFileSync(COMMAND, ['users', 'add', '--config', join(dir, 'east/caller.toml'), file])}`.trim();
    },
    revoke: (uid) =>
      execFileSync(COMMAND, ['users', 'revoke', '--config', join(dir, 'east/caller.toml'), 'tokyo', uid]),
    async stop() {
      await kill();
      tileServer.closeAllConnections();
      tileServer.close();
      rmSync(dir, { recursive: true });
    },
  };
}
