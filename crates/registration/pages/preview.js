// The map beside the address on the staff's form. It only shows the home; the picker changes it.
import { byId, fill } from './dom.js';
import { MapView } from './map.js';
import { cornersOf } from './picker.js';

/** @typedef {import('./map.js').Spot} Spot */

export class Preview extends MapView {
  /** @param {import('./picker.js').Setting} setting */
  constructor(setting) {
    super(byId('preview-map'), setting.map);
    this.setting = setting;
    /** @type {Spot | undefined} */
    this.home = undefined;
    /** Whether the tiles have been found missing since the home was last set. */
    this.hasFallenBack = false;
    this.label(setting.texts);
    // The wheel scrolls the form, which is long, and does not stop to zoom this map.
    byId('preview').addEventListener('wheel', (event) => event.stopPropagation(), true);
    byId('preview').hidden = false;
    byId('preview-legend').hidden = !setting.border.length;
    byId('show-area').hidden = !setting.extent;
    byId('show-area').onclick = () => this.showArea();
    byId('show-home').onclick = () => this.fit(this.home ? [this.home] : []);
  }

  /** @param {Spot | undefined} home */
  showHome(home) {
    const { texts, border } = this.setting;
    const words = home ? texts.coordinates.replace('$it', `${home.latitude}, ${home.longitude}`) : texts.no_home;
    if (byId('coordinates').textContent === words) return;
    fill(byId('coordinates'), words);
    byId('show-home').hidden = !home;
    this.home = home;
    this.hasFallenBack = false;
    this.drawing = {
      outline: border,
      track: [],
      marks: home ? [{ ...home, label: texts.home, colour: '#b3121b' }] : [],
    };
    if (home) this.fit([home]);
    else this.showArea();
  }

  showArea() {
    this.fit([...cornersOf(this.setting), ...this.drawing.marks]);
    this.draw();
  }

  /** Without tiles a close view is empty, so it gives way to the home's place in the whole area. */
  draw() {
    super.draw();
    byId('unverifiable').hidden = !(this.home && this.isBare);
    if (!this.isBare || this.hasFallenBack) return;
    this.hasFallenBack = true;
    this.showArea();
  }
}
