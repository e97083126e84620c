// Values that outlive a reload. A browser may refuse storage, and a call must work without it.

/**
 * @template T
 * @param {'localStorage' | 'sessionStorage'} storage @param {string} key @param {T} fallback
 * @returns {{ read: () => T, write: (value: T) => void }}
 */
export function shelf(storage, key, fallback) {
  let latest = fallback;
  try {
    const stored = JSON.parse(window[storage].getItem(key) || 'null');
    if (stored !== null) latest = stored;
  } catch {
    // Then it lasts as long as the page.
  }
  return {
    read: () => latest,
    write(value) {
      latest = value;
      try {
        window[storage].setItem(key, JSON.stringify(value));
      } catch {
        // As above.
      }
    },
  };
}
