// A vendor's terminal that a test can make hang or refuse, behind a socket that stays alive.

/** Runs in a browser page, since Node 20 has no WebSocket. @param {{ url: string, inviteStatus: string }} options */
function runTerminal({ url, inviteStatus }) {
  const socket = new WebSocket(url);
  const terminal = (window.terminal = { requests: [], answered: 0, hangs: false });
  terminal.catchUp = () => {
    while (!terminal.hangs && terminal.answered < terminal.requests.length) {
      const request = terminal.requests[terminal.answered++];
      const repeated = ['CSeq', 'To', 'From', 'Call-ID', 'Via', 'Date'].map((name) => [name, request[name]]);
      const status = request.CSeq.endsWith('INVITE') ? inviteStatus : '200 OK';
      socket.send(JSON.stringify(['response', { Status: status, ...Object.fromEntries(repeated) }]));
    }
  };
  let number = 0;
  terminal.send = (method, fields) => {
    const invite = terminal.requests.findLast((request) => request.CSeq.endsWith('INVITE'));
    const CSeq = `${method === 'CALLBACK' ? 1 : ++number} ${method}`;
    const dialog = { CSeq, To: invite.From, From: invite.To, 'Call-ID': invite['Call-ID'], Via: [], Date: invite.Date };
    socket.send(JSON.stringify(['request', { ...dialog, ...fields }]));
  };
  socket.onmessage = ({ data }) => {
    const [tag, fields] = JSON.parse(data);
    if (tag === 'request' && !fields.CSeq.endsWith('ACK')) terminal.requests.push(fields);
    terminal.catchUp();
  };
  return new Promise((resolve) => (socket.onopen = () => resolve()));
}

/** @param {string} centre @param {string} inviteStatus Its response to every INVITE. */
export async function openTerminal(stage, centre, inviteStatus = '200 OK') {
  const { terminal: url, console: consoleUrl } = stage.demo.centres[centre];
  // Any page of the Callee's origin may open the socket.
  const page = await stage.open(new URL('/assets/common.css', consoleUrl).href, {});
  await page.evaluate(runTerminal, { url, inviteStatus });
  let told = 0;
  return {
    hang: () => page.evaluate(() => (window.terminal.hangs = true)),
    recover: () => page.evaluate(() => Object.assign(window.terminal, { hangs: false }).catchUp()),
    send: (method, fields = {}) => page.evaluate((request) => window.terminal.send(...request), [method, fields]),
    tell(Body, Options) {
      return this.send('MESSAGE', {
        'Content-Type': 'text/plain',
        'Message-ID': `callee-${centre}-${(told += 1)}`,
        Body,
        Options,
      });
    },
    /** Every request of this method so far. */
    all: (method) =>
      page.evaluate((wanted) => window.terminal.requests.filter(({ CSeq }) => CSeq.endsWith(wanted)), method),
    /** The first request of this method, once it has come. @param {string} method */
    async received(method) {
      const find = (wanted) => window.terminal.requests.find((request) => request.CSeq.endsWith(wanted));
      return (await page.waitForFunction(find, method)).jsonValue();
    },
  };
}
