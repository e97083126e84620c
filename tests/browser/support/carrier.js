// A carrier's side of a telephone call, over UDP on loopback.
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { eventually } from './stage.js';

const LEVELS = Array.from({ length: 256 }, (_, byte) => {
  const size = (((~byte & 15) * 8 + 132) << ((~byte >> 4) & 7)) - 132;
  return (byte & 128 ? size : -size) / 32768;
});

/** How much of the samples' power is at this pitch, from 0 to 1. */
export function shareAt(hertz, samples, rate = 8000) {
  const sum = (wave) =>
    samples.reduce((total, sample, at) => total + sample * wave((2 * Math.PI * hertz * at) / rate), 0);
  const power = samples.reduce((total, sample) => total + sample ** 2, 1e-3);
  return (2 * (sum(Math.sin) ** 2 + sum(Math.cos) ** 2)) / samples.length / power;
}

async function open() {
  const socket = Object.assign(createSocket('udp4').unref(), { arrived: [], sent: 0 });
  await once(socket.on('message', (datagram) => socket.arrived.push(datagram)).bind(0, '127.0.0.1'), 'listening');
  return socket;
}

/** `uri` is what was dialled, and `who` are the headers that say by whom. */
export async function dial(
  demo,
  { uri = 'urn:service:sos.fire', who = ['From: <tel:+819000000001>;tag=1'], hasText = true } = {},
) {
  const [sip, audio, text] = [await open(), await open(), await open()];
  const own = `127.0.0.1:${sip.address().port}`;
  const post = (lines) => sip.send([...lines, ''].join('\r\n'), Number(demo.sip.address.split(':')[1]), '127.0.0.1');
  const streams = [`m=audio ${audio.address().port} RTP/AVP 0`];
  if (hasText) streams.push(`m=text ${text.address().port} RTP/AVP 98`, 'a=rtpmap:98 t140/1000');
  const sdp = [
    'Content-Type: application/sdp',
    '',
    'v=0',
    'o=- 1 1 IN IP4 127.0.0.1',
    's=-',
    'c=IN IP4 127.0.0.1',
    't=0 0',
    ...streams,
  ];
  let [to, described] = [`To: <${uri}>`, ''];
  const request = (method, number, rest = ['']) =>
    post([
      `${method} ${uri} SIP/2.0`,
      `Via: SIP/2.0/UDP ${own};branch=z9hG4bK${method}`,
      to,
      ...who,
      `i: ${own}`,
      `CSeq: ${number} ${method}`,
      ...rest,
    ]);
  const next = (start) =>
    eventually(() => {
      const found = sip.arrived.map(String).find((message) => message.startsWith(start));
      if (!found) throw new Error(`no ${start} has come, only ${sip.arrived}`);
      return found;
    });
  const rtp = (socket, kind, type, payload) => {
    const header = Buffer.from([0x80, type, 0, 0, 0, 0, 0, 0, 1, 2, 3, 4]);
    header.writeUInt16BE(++socket.sent, 2);
    socket.send(
      Buffer.concat([header, payload]),
      Number(new RegExp(`m=${kind} (\\d+)`).exec(described)[1]),
      '127.0.0.1',
    );
  };
  request('INVITE', 1, [`Route: <sip:${demo.sip.numbers.osaka}@west.example;user=phone;lr>`, ...sdp]);
  return {
    next,
    async beAnswered() {
      described = await next('SIP/2.0 200');
      to = /^To:.*/m.exec(described)[0];
      request('ACK', 1);
    },
    hangUp: () => request('BYE', 2),
    async pickUp() {
      described = await next('INVITE');
      const copied = described.match(/^(Via|From|Call-ID|CSeq):.*/gm);
      post(['SIP/2.0 200 OK', ...copied, `${/^To:.*/m.exec(described)[0]};tag=2`, `Contact: <sip:${own}>`, ...sdp]);
      return described;
    },
    /** A pitch that fits 20 ms a whole number of times, until the function that this gives is called. */
    hum(hertz) {
      const nearest = (wanted) =>
        LEVELS.reduce(
          (best, level, byte) => (Math.abs(level - wanted) < Math.abs(LEVELS[best] - wanted) ? byte : best),
          0,
        );
      const packet = Buffer.from(
        Array.from({ length: 160 }, (_, at) => nearest(0.4 * Math.sin((2 * Math.PI * hertz * at) / 8000))),
      );
      let due = performance.now();
      const timer = setInterval(() => {
        for (; due < performance.now(); due += 20) rtp(audio, 'audio', 0, packet);
      }, 5).unref();
      return () => clearInterval(timer);
    },
    /** The last tenth of a second, which is then forgotten. */
    takeSamples: () =>
      audio.arrived
        .splice(0)
        .slice(-5)
        .flatMap((packet) => [...packet.subarray(12)].map((byte) => LEVELS[byte])),
    type: (letters) => rtp(text, 'text', 98, Buffer.from(letters)),
    read: () => text.arrived.map((packet) => packet.subarray(12)).join(''),
  };
}
