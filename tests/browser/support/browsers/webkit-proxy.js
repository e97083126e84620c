// The proxy that all of WebKit's traffic passes. It forwards to loopback only. It also adds a few lines that report
// script errors to each page with scripts, because WebKit's driver can neither read the console nor preload a script.
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { createServer, request as httpRequest } from 'node:http';
import { connect } from 'node:net';
import { pipeline } from 'node:stream';
import { buffer, text } from 'node:stream/consumers';

const REPORT_PATH = '/.script-fault';
const REPORTER = `{
  const report = (fault) => navigator.sendBeacon('${REPORT_PATH}', fault);
  addEventListener('error', (event) => report(event.message + ' at ' + event.filename + ':' + event.lineno));
  addEventListener('unhandledrejection', (event) => report(String(event.reason)));
  addEventListener('securitypolicyviolation', (event) => report('the policy refused ' + event.violatedDirective));
}`;
const REPORTER_SOURCE = `'sha256-${createHash('sha256').update(REPORTER).digest('base64')}'`;

/** The address to connect to, if the URL is on loopback. */
function loopbackAddress(url) {
  const { hostname, port } = URL.canParse(url) ? new URL(url) : {};
  return ['localhost', '127.0.0.1'].includes(hostname) && { host: '127.0.0.1', port };
}

/** Passes a page on with the reporter before its first script, and with a policy that allows just that much more. */
async function addReporter(answer, response) {
  const headers = { ...answer.headers };
  const policy = headers['content-security-policy'];
  if (policy) {
    const explicit = policy.includes('script-src') ? policy : `${policy}; script-src 'self'`;
    headers['content-security-policy'] = explicit.replace('script-src', `script-src ${REPORTER_SOURCE}`);
  }
  delete headers['content-length'];
  const page = (await buffer(answer)).toString('latin1').replace('<script', `<script>${REPORTER}</script><script`);
  response.writeHead(answer.statusCode, headers).end(page, 'latin1');
}

function forward(request, response, address) {
  const { pathname, search } = new URL(request.url);
  const headers = { ...request.headers, 'accept-encoding': 'identity' };
  const onward = httpRequest({ ...address, method: request.method, path: pathname + search, headers, agent: false });
  const fail = () => response.destroy();
  onward.on('error', fail).on('response', (answer) => {
    if (answer.headers['content-type']?.startsWith('text/html')) addReporter(answer, response).catch(fail);
    else pipeline(answer, response.writeHead(answer.statusCode, answer.headers), () => {});
  });
  response.on('close', () => onward.destroy());
  request.pipe(onward);
}

export async function startReportingProxy(onFault) {
  const server = createServer(async (request, response) => {
    const address = loopbackAddress(request.url);
    if (!address) return response.destroy();
    if (!request.url.endsWith(REPORT_PATH)) return forward(request, response, address);
    onFault(await text(request).catch(() => 'a report was cut short'));
    response.end();
  });
  // WebKit asks for a WebSocket as for a page, and not through a tunnel. No tunnel is ever made.
  server.on('upgrade', (request, socket) => {
    const address = loopbackAddress(request.url);
    if (!address) return socket.destroy();
    const { pathname, search } = new URL(request.url);
    const headers = Object.entries(request.headers).map(([name, value]) => `${name}: ${value}\r\n`);
    const onward = connect(address);
    onward.write(`GET ${pathname}${search} HTTP/1.1\r\n${headers.join('')}\r\n`);
    pipeline(socket, onward, socket, () => {});
  });
  await once(server.listen(0, '127.0.0.1').unref(), 'listening');
  return { port: server.address().port, close: () => server.close() };
}
