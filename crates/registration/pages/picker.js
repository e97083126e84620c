// The map on which a home or a saved place is set. Nothing changes until its button is pressed.
import { byId, fill } from './dom.js';
import { MapView } from './map.js';
import { Modal } from './modal.js';
import { rubySpan } from './ruby.js';

/**
 * @typedef {import('./map.js').Spot} Spot
 * @typedef {import('./map.js').Labels & Record<string, string>} Texts
 * @typedef {{ map: { tiles: string, credit: string }, extent: number[][] | null, border: number[][][], texts: Texts }} Setting
 */

/** From here on single buildings show. An ambulance is sent to this pin. */
const CLOSE_ENOUGH = 16;
const ROUGH_METRES = 100;
const LOCATING = 15000;

/** The corners of the centre's area, if it is known. @param {Setting} setting */
export function cornersOf({ extent }) {
  return (extent || []).map(([latitude, longitude]) => ({ latitude, longitude }));
}

/** @param {number} metres */
function distance(metres) {
  return metres < 1000 ? `${Math.ceil(metres / 10) * 10} m` : `${Math.round(metres / 100) / 10} km`;
}

export class Picker {
  /** @param {Setting} setting */
  constructor(setting) {
    this.setting = setting;
    this.modal = new Modal(byId('picker'));
    this.view = new MapView(byId('map'), { ...setting.map, onMove: () => this.moved() });
    this.view.label(setting.texts);
    /** Rises with each move, so that a position which comes late does not undo one. */
    this.moves = 0;
    /** Whether the pin is where it was set before, or on a good fix, and so needs no picture. */
    this.isKnown = false;
    /** The error of the phone's position, in metres, while the pin is on it. */
    this.accuracy = 0;
    byId('unpick').onclick = () => this.modal.close();
    byId('locate').onclick = () => this.locate();
  }

  /**
   * @param {{ opener: HTMLElement, subject: string, own?: Spot, home?: Spot }} start
   * @param {(spot: Spot) => void} choose
   */
  open({ opener, subject, own, home }, choose) {
    fill(byId('picker-subject'), subject);
    this.modal.open(opener);
    if (own) this.view.fit([own]);
    else this.view.fit(home ? [home] : cornersOf(this.setting), CLOSE_ENOUGH - 2);
    this.placePin(Boolean(own), 0);
    byId('picked').onclick = () => {
      const objection = this.objection();
      if (objection) return this.advise(objection);
      choose(this.view.centre());
      this.modal.close();
    };
  }

  /** Why the pin cannot be taken as it stands, if there is a reason. */
  objection() {
    const { texts } = this.setting;
    const { isBare, zoom } = this.view;
    if (this.accuracy > ROUGH_METRES)
      return (isBare ? texts.rough_blind : texts.rough).replace('$it', distance(this.accuracy));
    if (this.isKnown) return '';
    if (isBare) return texts.blind;
    return zoom < CLOSE_ENOUGH ? texts.closer : '';
  }

  /** @param {string} text */
  advise(text) {
    fill(byId('picker-advice'), text && rubySpan(text));
    if (text) byId('picker-advice').scrollIntoView({ block: 'nearest' });
  }

  /** Puts the pin in the middle of the map. @param {boolean} isKnown @param {number} accuracy */
  placePin(isKnown, accuracy) {
    this.isKnown = isKnown;
    this.accuracy = accuracy;
    this.moves += 1;
    this.advise(accuracy > ROUGH_METRES ? this.objection() : '');
    const pin = { ...this.view.centre(), accuracy, label: this.setting.texts.pin, colour: '#b3121b' };
    this.view.show({ outline: [], track: [], marks: [pin] });
  }

  /** Zooming leaves the pin where it is, so a good position stays good and a rough one stays rough. */
  moved() {
    const [pin] = this.view.drawing.marks;
    const { latitude, longitude } = this.view.centre();
    if (pin.latitude !== latitude || pin.longitude !== longitude) return this.placePin(false, 0);
    this.moves += 1;
    if (this.accuracy <= ROUGH_METRES) this.advise('');
  }

  locate() {
    const { texts } = this.setting;
    const { moves } = this;
    const fail = () => this.moves === moves && this.advise(texts.no_position);
    this.advise(texts.locating);
    // The browser's own time limit does not run while it asks for permission.
    setTimeout(fail, LOCATING);
    navigator.geolocation.getCurrentPosition(
      ({ coords: { latitude, longitude, accuracy } }) => {
        if (this.moves !== moves) return;
        this.view.fit([{ latitude, longitude, accuracy }]);
        this.placePin(accuracy <= ROUGH_METRES, accuracy);
      },
      fail,
      { enableHighAccuracy: true },
    );
  }
}
