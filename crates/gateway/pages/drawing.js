// A vehicle's place and track on a map.
import { MapView } from './map.js';

/**
 * @typedef {import('./map.js').Spot & { accuracy: number | null }} Point
 * @typedef {{ position: Point | null, track: Point[] | null }} Drawing
 */

/** @param {HTMLElement} container @param {{ tiles: string, credit: string }} tiles */
export function openMap(container, tiles) {
  const map = new MapView(container, tiles);
  map.label({ map: '地図。矢印キーで動きます。', in: '拡大', out: '縮小', offline: '地図画像なし（上が北）' });
  return map;
}

/** @param {MapView} map @param {Drawing | undefined} drawing @param {string} colour */
export function draw(map, drawing, colour) {
  const driven = (drawing?.track ?? []).map((point) => ({ ...point, accuracy: 0, label: '', colour, isSmall: true }));
  const here = drawing?.position
    ? [{ ...drawing.position, accuracy: drawing.position.accuracy ?? 0, label: '通報地点', colour }]
    : [];
  const marks = [...driven, ...here];
  map.show({ outline: [], track: marks, marks });
  map.fit(marks);
}
