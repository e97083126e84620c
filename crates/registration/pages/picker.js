// The map on which a home or a saved place is set. Nothing changes until its button is pressed.
import { byId, fill } from './dom.js';
import { MapView } from './map.js';
import { rubySpan } from './ruby.js';

/**
 * @typedef {import('./map.js').Spot} Spot
 * @typedef {import('./map.js').Labels & Record<string, string>} Texts
 * @typedef {{ map: { tiles: string, credit: string }, extent: number[][] | null, texts: Texts }} Setting
 */

/** From here on single buildings show. An ambulance is sent to this pin. */
const CLOSE_ENOUGH = 16;
const ROUGH_METRES = 100;
const LOCATING = 15_000;

export class Picker {
  /** @param {Setting} setting */
  constructor(setting) {
    this.setting = setting;
    this.dialog = /** @type {HTMLDialogElement} */ (byId('picker'));
    this.view = new MapView(byId('map'), { ...setting.map, onMove: () => this.moved(this.isKnown && this.isAtPin()) });
    this.view.label(setting.texts);
    /** Rises with each move, so that a position which comes late does not undo one. */
    this.moves = 0;
    /** Whether the pin is where it was set before, or on a good fix, and so needs no picture. */
    this.isKnown = false;
    byId('unpick').onclick = () => this.dialog.close();
    byId('locate').onclick = () => this.locate();
  }

  /** @param {{ subject: string, own?: Spot, home?: Spot }} start @param {(spot: Spot) => void} choose */
  open({ subject, own, home }, choose) {
    fill(byId('picker-subject'), subject);
    this.dialog.showModal();
    const corners = (this.setting.extent ?? []).map(([latitude, longitude]) => ({ latitude, longitude }));
    if (own) this.view.fit([own]);
    else this.view.fit(home ? [home] : corners, CLOSE_ENOUGH - 2);
    this.moved(Boolean(own));
    byId('picked').onclick = () => {
      if (this.view.isBare && !this.isKnown) return this.advise(this.setting.texts.blind);
      if (this.view.zoom < CLOSE_ENOUGH) return this.advise(this.setting.texts.closer);
      choose(this.view.centre());
      this.dialog.close();
    };
  }

  /** @param {string} text */
  advise(text) {
    fill(byId('picker-advice'), text && rubySpan(text));
    if (text) byId('picker-advice').scrollIntoView({ block: 'nearest' });
  }

  moved(isKnown = false) {
    this.isKnown = isKnown;
    this.moves += 1;
    this.advise('');
    const pin = { ...this.view.centre(), label: this.setting.texts.pin, colour: '#b3121b' };
    this.view.show({ outline: [], track: [], marks: [pin] });
  }

  /** Zooming leaves the pin where it is. */
  isAtPin() {
    const [[pin], { latitude, longitude }] = [this.view.drawing.marks, this.view.centre()];
    return pin.latitude === latitude && pin.longitude === longitude;
  }

  locate() {
    const [{ texts }, moves] = [this.setting, this.moves];
    const fail = () => this.moves === moves && this.advise(texts.no_position);
    this.advise(texts.locating);
    // The browser's own time limit does not run while it asks for permission.
    setTimeout(fail, LOCATING);
    navigator.geolocation.getCurrentPosition(
      ({ coords: { latitude, longitude, accuracy } }) => {
        if (this.moves !== moves) return;
        this.view.fit([{ latitude, longitude, accuracy }]);
        this.moved(accuracy <= ROUGH_METRES);
        if (accuracy > ROUGH_METRES) this.advise(texts.rough);
      },
      fail,
      { enableHighAccuracy: true },
    );
  }
}
