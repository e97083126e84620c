// Keeps the status page current. A page that has lost its server says so, and does not stay green.
import { byId } from './dom.js';

const EVERY = 5000;

async function refresh() {
  const html = await fetch('/', { signal: AbortSignal.timeout(EVERY) })
    .then((response) => response.text())
    .catch(() => '');
  const newer = new DOMParser().parseFromString(html, 'text/html');
  const report = newer.querySelector('main');
  byId('lost').hidden = Boolean(report);
  if (report) document.querySelector('main')?.replaceWith(report);
  else byId('verdict').hidden = true;
  document.title = report ? newer.title : 'No answer – NET119 status';
  setTimeout(refresh, EVERY);
}

setTimeout(refresh, EVERY);
