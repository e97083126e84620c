// The pictures under a map: loading, keeping and painting them.

export const TILE = 256;
const MOST_KEPT = 200;
/** Leaves the browser connections for what matters more than a map. */
const MOST_LOADING = 4;
const RETRY_MILLIS = 15e3;

export class TileSet {
  /** @param {string} template A URL with {z}, {x} and {y}, or empty. @param {() => void} onChange */
  constructor(template, onChange) {
    this.template = template;
    this.onChange = onChange;
    this.loading = 0;
    /** @type {Map<string, { image: HTMLImageElement, isReady: boolean, failedAt: number }>} */
    this.kept = new Map();
  }

  /**
   * Says whether the view has pictures, or may still get some.
   * @param {CanvasRenderingContext2D} pen @param {number} zoom
   * @param {{ left: number, top: number, width: number, height: number }} view
   */
  paint(pen, zoom, { left, top, width, height }) {
    if (!this.template) return false;
    const span = (/** @type {number} */ start, /** @type {number} */ length) => {
      const [first, last] = [
        Math.max(0, Math.floor(start / TILE)),
        Math.min(2 ** zoom - 1, Math.floor((start + length) / TILE)),
      ];
      return Array.from({ length: last - first + 1 }, (_, index) => first + index);
    };
    let hasHope = false;
    for (const row of span(top, height)) {
      for (const column of span(left, width)) {
        const tile = this.get(
          this.template.replace('{z}', `${zoom}`).replace('{x}', `${column}`).replace('{y}', `${row}`),
        );
        if (tile && tile.isReady) pen.drawImage(tile.image, column * TILE - left, row * TILE - top, TILE, TILE);
        if (!tile || !tile.failedAt) hasHope = true;
      }
    }
    return hasHope;
  }

  /** @param {string} url */
  get(url) {
    const known = this.kept.get(url);
    const isWorthRetrying = known && known.failedAt && Date.now() - known.failedAt > RETRY_MILLIS;
    if ((known && !isWorthRetrying) || this.loading >= MOST_LOADING) return known;
    const tile = { image: new Image(), isReady: false, failedAt: 0 };
    tile.image.onload = tile.image.onerror = (event) => {
      tile.isReady = typeof event !== 'string' && event.type === 'load';
      tile.failedAt = tile.isReady ? 0 : Date.now();
      this.loading -= 1;
      this.onChange();
    };
    this.loading += 1;
    tile.image.src = url;
    this.kept.set(url, tile);
    if (this.kept.size > MOST_KEPT) this.kept.delete(this.kept.keys().next().value || url);
    return tile;
  }
}
