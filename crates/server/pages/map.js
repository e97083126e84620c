// A small map on a canvas: raster tiles, an outline, a track and marks. It works without tiles too.
import { listenToGestures } from './map-gestures.js';
import { TILE, TileSet } from './map-tiles.js';

/**
 * @typedef {{ latitude: number, longitude: number }} Spot
 * @typedef {Spot & { label: string, colour: string, accuracy?: number, isSquare?: boolean, isSmall?: boolean }} Mark
 * @typedef {{ outline: number[][][], track: Spot[], marks: Mark[] }} Drawing
 * @typedef {{ map: string, in: string, out: string, offline: string }} Labels
 */

const ZOOMS = { least: 5, most: 18 };
const EQUATOR_METRES = 40075017;
/** @type {Record<string, number[] | undefined>} */
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

/** Web Mercator, from 0 to 1 each way. @param {Spot} spot */
function project({ latitude, longitude }) {
  const radians = (Math.max(-85, Math.min(85, latitude)) * Math.PI) / 180;
  return { x: longitude / 360 + 0.5, y: 0.5 - Math.asinh(Math.tan(radians)) / (2 * Math.PI) };
}

export class MapView {
  /**
   * @param {HTMLElement} container
   * @param {{ tiles: string, credit: string, onMove?: () => void }} options
   */
  constructor(container, { tiles, credit, onMove }) {
    /** @template {keyof HTMLElementTagNameMap} Tag @param {Tag} tag @param {string} className */
    const part = (tag, className, textContent = '') =>
      container.appendChild(Object.assign(document.createElement(tag), { className, textContent }));
    this.canvas = part('canvas', 'map-canvas');
    this.zoomIn = part('button', 'map-in', '＋');
    this.zoomOut = part('button', 'map-out', '－');
    this.zoomIn.type = this.zoomOut.type = 'button';
    this.notice = part('p', 'map-notice');
    part('p', 'map-credit', credit).hidden = !credit;
    this.onMove = onMove;
    this.tiles = new TileSet(tiles, () => this.draw());
    this.middle = project({ latitude: 36, longitude: 138 });
    this.zoom = ZOOMS.least;
    /** Whether the view has no tiles, and will get none. */
    this.isBare = !tiles;
    /** @type {Drawing} */
    this.drawing = { outline: [], track: [], marks: [] };
    this.listen();
    if (window.ResizeObserver) new ResizeObserver(() => this.draw()).observe(container);
    else addEventListener('resize', () => this.draw());
  }

  /** @param {Labels} labels */
  label(labels) {
    this.canvas.setAttribute('aria-label', labels.map);
    this.zoomIn.setAttribute('aria-label', labels.in);
    this.zoomOut.setAttribute('aria-label', labels.out);
    this.notice.textContent = labels.offline;
  }

  /** @returns {Spot} */
  centre() {
    const latitude = (Math.atan(Math.sinh((0.5 - this.middle.y) * 2 * Math.PI)) * 180) / Math.PI;
    return { latitude: Number(latitude.toFixed(6)), longitude: Number(((this.middle.x - 0.5) * 360).toFixed(6)) };
  }

  /** @param {Drawing} drawing */
  show(drawing) {
    this.drawing = drawing;
    this.draw();
  }

  /** Brings all of `spots` into view, each with its circle. @param {(Spot & { accuracy?: number })[]} spots */
  fit(spots, deepest = 17) {
    if (!spots.length) return;
    const corners = spots.flatMap(({ latitude, longitude, accuracy = 0 }) =>
      [-accuracy / 111e3, accuracy / 111e3].map((reach) =>
        project({ latitude: latitude + reach, longitude: longitude + reach }),
      ),
    );
    const [[west, east], [north, south]] = [corners.map(({ x }) => x), corners.map(({ y }) => y)].map((all) => [
      all.reduce((a, b) => Math.min(a, b)),
      all.reduce((a, b) => Math.max(a, b)),
    ]);
    const room = Math.min(
      (this.canvas.clientWidth || TILE) / (east - west),
      (this.canvas.clientHeight || TILE) / (south - north),
    );
    this.middle = { x: (west + east) / 2, y: (north + south) / 2 };
    this.zoom = Math.max(ZOOMS.least, Math.min(deepest, Math.floor(Math.log2((room * 0.75) / TILE))));
    this.draw();
  }

  /** By pixels and zoom levels, as the user asks. @param {number} right @param {number} down */
  move(right, down, deeper = 0) {
    const world = TILE * 2 ** this.zoom;
    const within = (/** @type {number} */ value) => Math.max(0, Math.min(1, value));
    this.middle = { x: within(this.middle.x + right / world), y: within(this.middle.y + down / world) };
    this.zoom = Math.max(ZOOMS.least, Math.min(ZOOMS.most, this.zoom + deeper));
    if (this.onMove) this.onMove();
    this.draw();
  }

  listen() {
    const { canvas } = this;
    canvas.tabIndex = 0;
    canvas.setAttribute('role', 'application');
    this.zoomIn.onclick = () => this.move(0, 0, 1);
    this.zoomOut.onclick = () => this.move(0, 0, -1);
    canvas.onkeydown = (event) => {
      const [right, down] = ARROWS[event.key] || [0, 0];
      const deeper = Number(event.key === '+') - Number(event.key === '-');
      if (!right && !down && !deeper) return;
      event.preventDefault();
      this.move(right * 32, down * 32, deeper);
    };
    let turned = 0;
    canvas.onwheel = (event) => {
      event.preventDefault();
      turned += event.deltaY;
      if (Math.abs(turned) < 50) return;
      this.move(0, 0, -Math.sign(turned));
      turned = 0;
    };
    listenToGestures(canvas, (right, down, deeper) => this.move(right, down, deeper));
  }

  draw() {
    const { clientWidth: width, clientHeight: height } = this.canvas;
    const pen = this.canvas.getContext('2d');
    if (!pen || !width || !height) return;
    [this.canvas.width, this.canvas.height] = [width * devicePixelRatio, height * devicePixelRatio];
    pen.scale(devicePixelRatio, devicePixelRatio);
    pen.lineJoin = 'round';
    pen.font = 'bold 13px sans-serif';
    const world = TILE * 2 ** this.zoom;
    const [left, top] = [Math.round(this.middle.x * world - width / 2), Math.round(this.middle.y * world - height / 2)];
    this.isBare = !this.tiles.paint(pen, this.zoom, { left, top, width, height });
    this.notice.hidden = !this.isBare;
    const pixel = (/** @type {Spot} */ spot) => {
      const { x, y } = project(spot);
      return /** @type {[number, number]} */ ([x * world - left, y * world - top]);
    };
    const metresPerPixel = (EQUATOR_METRES * Math.cos((this.centre().latitude * Math.PI) / 180)) / world;
    const { outline, track, marks } = this.drawing;
    for (const line of outline)
      stroke(
        pen,
        line.map(([latitude, longitude]) => pixel({ latitude, longitude })),
        '#6b2fb3',
      );
    stroke(pen, track.map(pixel), '#0b57d0');
    for (const mark of marks) drawMark(pen, mark, pixel(mark), (mark.accuracy || 0) / metresPerPixel);
    const metres = 10 ** Math.floor(Math.log10(metresPerPixel * 120));
    stroke(
      pen,
      [
        [10, height - 10],
        [10 + metres / metresPerPixel, height - 10],
      ],
      '#16191d',
    );
    caption(pen, metres < 1000 ? `${metres} m` : `${metres / 1000} km`, 10, height - 18);
  }
}

/** @param {CanvasRenderingContext2D} pen @param {[number, number][]} points @param {string} colour */
function stroke(pen, points, colour) {
  pen.beginPath();
  for (const point of points) pen.lineTo(...point);
  [pen.strokeStyle, pen.lineWidth] = [colour, 3];
  pen.stroke();
}

/** @param {CanvasRenderingContext2D} pen @param {string} text @param {number} x @param {number} y */
function caption(pen, text, x, y) {
  [pen.strokeStyle, pen.lineWidth, pen.fillStyle] = ['#fff', 4, '#16191d'];
  pen.strokeText(text, x, y);
  pen.fillText(text, x, y);
}

/** @param {CanvasRenderingContext2D} pen @param {Mark} mark @param {[number, number]} at @param {number} reach */
function drawMark(pen, { colour, label, isSquare, isSmall }, [x, y], reach) {
  pen.beginPath();
  pen.arc(x, y, reach, 0, 2 * Math.PI);
  [pen.fillStyle, pen.strokeStyle, pen.lineWidth] = [colour + (isSmall ? '10' : '28'), colour, 1];
  pen.fill();
  pen.stroke();
  const radius = isSmall ? 5 : 10;
  pen.beginPath();
  if (isSquare) pen.rect(x - radius, y - radius, 2 * radius, 2 * radius);
  else pen.arc(x, y, radius, 0, 2 * Math.PI);
  [pen.fillStyle, pen.strokeStyle, pen.lineWidth] = [colour, '#fff', 3];
  pen.fill();
  pen.stroke();
  caption(pen, label, x + radius + 4, y + 5);
}
