// A service worker that keeps a copy of the page, so that the card for a passer-by opens with no signal.

/** @typedef {Event & { request: Request, waitUntil(work: unknown): void, respondWith(response: Promise<Response>): void }} WorkerEvent */

const PATIENCE_MILLIS = 4000;
const pageUrl = /** @type {{ registration: ServiceWorkerRegistration }} */ (/** @type {unknown} */ (self)).registration
  .scope;

async function fetchAndKeep() {
  const response = await fetch(pageUrl);
  // A full or forbidden cache must not cost the page. A revoked link's copy is removed.
  const copy = response.clone();
  caches.open('net119').then(async (cache) => {
    if (copy.ok) await cache.put(pageUrl, copy);
    else if (copy.status < 500) await cache.delete(pageUrl);
  });
  return response;
}

async function freshOrKept() {
  const fresh = fetchAndKeep();
  /** @type {Promise<undefined>} */
  const late = new Promise((resolve) => setTimeout(resolve, PATIENCE_MILLIS));
  const response = await Promise.race([fresh, late]).catch(() => undefined);
  if (response && response.status < 500) return response;
  return (await caches.match(pageUrl, { ignoreVary: true }).catch(() => undefined)) || fresh;
}

addEventListener('install', (event) => /** @type {WorkerEvent} */ (event).waitUntil(fetchAndKeep()));
addEventListener('fetch', (event) => {
  const fetching = /** @type {WorkerEvent} */ (event);
  if (fetching.request.mode === 'navigate' && fetching.request.url === pageUrl) fetching.respondWith(freshOrKept());
});
