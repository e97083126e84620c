// Interface (A) over HTTP. No request waits without a limit.
import { given } from './catalogue.js';

/** Why a request was not carried out: one of the server's codes, or `offline`. */
export class Problem extends Error {
  /** @param {string} code @param {boolean} isFinal Whether trying again is of no use. */
  constructor(code, isFinal) {
    super(code);
    this.code = code;
    this.isFinal = isFinal;
  }
}

/** @param {unknown} error */
export function asProblem(error) {
  return error instanceof Problem ? error : new Problem('offline', false);
}

/** @param {number} millis */
export function pause(millis) {
  return new Promise((resolve) => setTimeout(resolve, millis));
}

/**
 * @param {string} method @param {string} route
 * @param {{ body?: unknown, millis?: number, signal?: AbortSignal }} options
 * @returns {Promise<any>}
 */
export async function request(method, route, { body, millis = 8000, signal } = {}) {
  const control = new AbortController();
  const abort = () => control.abort();
  // iOS 12.0 takes a signal and ignores it, so the wait is ended here as well.
  const aborted = new Promise((_, reject) => control.signal.addEventListener('abort', reject));
  const timer = setTimeout(abort, millis);
  if (signal) signal.addEventListener('abort', abort);
  try {
    const fetching = fetch(given.path + route, {
      method,
      signal: control.signal,
      headers: body ? { 'content-type': body instanceof Blob ? 'image/jpeg' : 'application/json' } : {},
      body: body instanceof Blob ? body : JSON.stringify(body),
    });
    const response = await Promise.race([fetching, aborted]);
    // A proxy's own page is not JSON, and so counts as being offline.
    const answer = await Promise.race([response.json(), aborted]);
    if (response.ok) return answer;
    throw new Problem(answer.error || 'unavailable', response.status < 500 && response.status !== 429);
  } catch (error) {
    throw asProblem(error);
  } finally {
    clearTimeout(timer);
    if (signal) signal.removeEventListener('abort', abort);
  }
}
