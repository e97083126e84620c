// Interface (A) played from a script, behind the real page. It reaches in a moment the states that take a real
// server half a minute and a broken centre.

const OSAKA = { id: 'osaka', name: '大阪デモ消防', tel: '0600000119', fax: '0600000120' };
const TOKYO = { id: 'tokyo', name: '東京デモ消防', tel: '0300000119', fax: '0300000120' };
export const CENTRES = { OSAKA, TOKYO };

/** To be called before the page is opened. */
export async function scriptCall(page) {
  const script = { view: { state: 'idle', events: [], now: Date.now() }, isDown: false, calls: 0, seq: 0 };
  const sockets = new Set();
  const push = () => sockets.forEach((socket) => socket.send(JSON.stringify(script.view)));
  /** Changes the call, and adds events to it. */
  script.change = (fields, ...events) => {
    Object.assign(script.view, fields);
    for (const event of events) script.view.events.push({ seq: ++script.seq, at: script.view.now, ...event });
    push();
  };
  script.enter = (state, fields = {}) => {
    const endedAt = ['ended', 'failed'].includes(state) ? script.view.now : null;
    script.change({ state, endedAt, ...fields }, { type: 'state', state, centreName: OSAKA.name });
  };
  script.tell = (body, options = []) =>
    script.change({}, { type: 'message', from: 'osaka', centreName: OSAKA.name, body, options });
  script.cut = () => {
    script.isDown = true;
    sockets.forEach((socket) => socket.close());
  };
  const place = ({ mode, service = 'ambulance', rescuee, memo, locations }) => {
    script.view = {
      call: `call-${++script.calls}`,
      events: [],
      now: Date.now(),
      startedAt: Date.now(),
      centreName: OSAKA.name,
      centreTel: OSAKA.tel,
      centreFax: OSAKA.fax,
      defaultCentre: TOKYO,
      chosenPlace: locations.find((one) => !one.date),
      fix: locations.find((one) => one.date),
      memos: memo ? [memo] : [],
      ...{ mode, service, rescuee },
    };
    script.enter('ringing');
  };
  await page.routeWebSocket(/\/ws/, (socket) => {
    if (script.isDown) return socket.close();
    sockets.add(socket);
    socket.onClose(() => sockets.delete(socket));
    socket.onMessage(push);
    push();
  });
  await page.route(/\/(events|call|messages|location)\b/, (route) => {
    const request = route.request();
    if (script.isDown || request.url().includes('after=')) return route.abort();
    if (request.method() === 'DELETE') script.enter('ended', { reason: 'cancelled' });
    else if (request.url().endsWith('/call')) place(request.postDataJSON());
    else if (request.url().endsWith('/messages')) {
      const { id, body, answers } = request.postDataJSON();
      script.change({}, { type: 'message', from: 'me', id, body, answers });
    }
    return route.fulfill({ json: script.view });
  });
  return script;
}
