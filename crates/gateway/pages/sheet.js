// The sheet for a fax.
import { byId } from './dom.js';
import { draw, openMap } from './drawing.js';

/** @type {import('./drawing.js').Drawing & { map: { tiles: string, credit: string } }} */
const data = JSON.parse(byId('data').textContent ?? '');

draw(openMap(byId('map'), data.map), data, '#000');
byId('print').onclick = () => print();
