// A dialog that covers the page, and that Back and Escape close. It does without `showModal`, which iOS 12 lacks.
import { byId } from './dom.js';

/** Shows the element that takes taps for half a second anew, since other controls are now under the finger. */
function guardAgainstTaps() {
  const guard = byId('tap-guard');
  guard.replaceWith(guard.cloneNode());
}

export class Modal {
  /** @param {HTMLElement} dialog */
  constructor(dialog) {
    this.dialog = dialog;
    /** The button that gets the focus back. It is null while the dialog is closed. @type {HTMLElement | null} */
    this.opener = null;
    addEventListener('popstate', () => this.hide());
    addEventListener('keydown', (event) => event.key === 'Escape' && this.close());
  }

  /** @param {HTMLElement} opener */
  open(opener) {
    if (this.opener) return;
    this.opener = opener;
    history.pushState(null, '');
    this.dialog.setAttribute('open', '');
    document.body.classList.add('behind-dialog');
    this.dialog.focus();
    guardAgainstTaps();
  }

  close() {
    if (!this.opener) return;
    this.hide();
    history.back();
  }

  hide() {
    const { opener } = this;
    if (!opener) return;
    this.opener = null;
    this.dialog.removeAttribute('open');
    document.body.classList.remove('behind-dialog');
    opener.focus();
    guardAgainstTaps();
  }
}
