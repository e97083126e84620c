// A line between the browser and one of the demo's ports, which can be cut, stalled or made slow.
import { once } from 'node:events';
import { connect, createServer } from 'node:net';

const PACKET_BYTES = 1400;

export async function layWire(url, { bitsPerSecond = Infinity, roundTripMillis = 0 } = {}) {
  const target = new URL(url);
  const port = Number(target.port);
  const sockets = new Set();
  const wire = { state: 'up', bytesDown: 0 };
  // All connections share the line's rate, in each direction.
  const busyUntil = { up: 0, down: 0 };
  const carry = (from, to, direction, notBefore) => {
    let queue = Promise.resolve();
    const later = (at, act) =>
      (queue = queue.then(() => new Promise((due) => setTimeout(due, at - performance.now()))).then(act));
    const send = (bytes) => {
      if (wire.state !== 'up' || from.isStalled) return;
      if (direction === 'down') wire.bytesDown += bytes.length;
      const isHeld = notBefore > performance.now();
      const sent = Math.max(busyUntil[direction], performance.now()) + (bytes.length * 8000) / bitsPerSecond;
      busyUntil[direction] = sent;
      later((isHeld ? notBefore + sent - performance.now() : sent) + roundTripMillis / 2, () => to.write(bytes));
    };
    from.on('data', (bytes) => {
      // A slow line delivers packet by packet, and a browser starts on a page before all of it has come.
      const size = bitsPerSecond === Infinity ? bytes.length : PACKET_BYTES;
      for (let start = 0; start < bytes.length; start += size) send(bytes.subarray(start, start + size));
    });
    from.on('error', () => {});
    from.on('close', () => from.isStalled || later(0, () => to.destroy()));
    sockets.add(from.setNoDelay());
  };
  const server = createServer((browser) => {
    if (wire.state === 'cut') return browser.destroy();
    const demo = connect(port, '127.0.0.1');
    // TCP's own handshake costs a round trip.
    carry(browser, demo, 'up', performance.now() + roundTripMillis);
    carry(demo, browser, 'down', 0);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  target.port = server.address().port;
  return Object.assign(wire, {
    url: target.href,
    cut() {
      wire.state = 'cut';
      for (const socket of sockets) socket.destroy();
    },
    /** The open connections die without a word, and new ones fail. */
    stall() {
      wire.state = 'cut';
      for (const socket of sockets) socket.isStalled = true;
    },
    mend: () => (wire.state = 'up'),
    close() {
      wire.cut();
      server.close();
    },
  });
}
