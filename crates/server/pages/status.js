// Keeps the status page current. A page that has lost its server says so, and does not stay green.
import { byId } from './dom.js';

const EVERY = 5000;

/** The table's frame stays, and with it the focus and the sideways scroll. @param {Element} report */
function show(report) {
  for (const selector of ['#verdict', '#time', 'table'])
    document.querySelector(selector)?.replaceWith(report.querySelector(selector) ?? '');
}

async function refresh() {
  const html = await fetch('/', { signal: AbortSignal.timeout(EVERY) })
    .then((response) => response.text())
    .catch(() => '');
  const newer = new DOMParser().parseFromString(html, 'text/html');
  const report = newer.querySelector('main');
  byId('lost').hidden = Boolean(report);
  if (report) show(report);
  else {
    byId('verdict').hidden = true;
    document.querySelectorAll('.clear').forEach((cell) => cell.classList.remove('clear'));
  }
  document.title = report ? newer.title : 'No answer – NET119 status';
  setTimeout(refresh, EVERY);
}

setTimeout(refresh, EVERY);
