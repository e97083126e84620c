// A list of buttons whose rows do not move under the pointer.
import { el } from './dom.js';

/**
 * Each row keeps its element for as long as it is listed, so that a click is not lost to a redraw. While the pointer
 * is in the list, the rows down to the lowest that it has touched keep their places, and new rows come below them.
 * The page's styles must give all rows one size.
 */
export class RowList {
  /** @param {HTMLElement} list @param {(key: string) => void} onChoose */
  constructor(list, onChoose) {
    this.list = list;
    this.onChoose = onChoose;
    /** In the order in which they are shown. @type {Map<string, HTMLElement>} */
    this.buttons = new Map();
    this.heldRows = 0;
    list.addEventListener('pointerleave', () => (this.heldRows = 0));
    list.addEventListener('pointerover', () => this.holdHovered());
  }

  holdHovered() {
    const hovered = [...this.buttons.values()].findIndex((button) => button.parentElement?.matches(':hover'));
    this.heldRows = Math.max(this.heldRows, hovered + 1);
  }

  /** @param {string} key */
  newButton(key) {
    const button = el('button', { 'data-key': key, click: () => this.onChoose(key) });
    el('li', {}, button);
    return button;
  }

  /** Gives each key's button, in the order shown, for the page to draw in. @param {string[]} keys In the wanted order. */
  arrange(keys) {
    this.holdHovered();
    const wanted = new Set(keys);
    const held = [...this.buttons.keys()].slice(0, this.heldRows).filter((key) => wanted.has(key));
    const focused = document.activeElement;
    for (const [key, button] of this.buttons) if (!wanted.has(key)) button.parentElement?.remove();
    const order = [...new Set([...held, ...keys])];
    this.buttons = new Map(order.map((key) => [key, this.buttons.get(key) ?? this.newButton(key)]));
    let next = this.list.firstElementChild;
    for (const { parentElement: row } of this.buttons.values()) {
      if (row === next) next = next?.nextElementSibling ?? null;
      else if (row) this.list.insertBefore(row, next);
    }
    if (focused instanceof HTMLElement && focused !== document.activeElement) focused.focus({ preventScroll: true });
    return this.buttons;
  }
}
