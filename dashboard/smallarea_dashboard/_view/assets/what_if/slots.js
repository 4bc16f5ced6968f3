// Writes into the slots of published HTML, which are the elements that a template names in `data-slot`.

import { element } from "../dom.js";

/**
 * A slot that the HTML lacks is passed over, since a template leaves out what does not apply.
 * @typedef {object} Slots
 * @property {(name: string) => boolean} has
 * @property {(name: string, text: string) => void} put
 * @property {(name: string, attribute: string, value: string) => void} set
 * @property {(name: string) => void} remove
 */

/**
 * @param {string} html
 * @param {(slots: Slots) => void} edit
 */
export function edited(html, edit) {
  const root = element("div", { innerHTML: html });
  /** @param {string} name */
  const find = (name) => root.querySelector(`[data-slot="${name}"]`);
  edit({
    has: (name) => find(name) !== null,
    put: (name, text) => find(name)?.replaceChildren(text),
    set: (name, attribute, value) => find(name)?.setAttribute(attribute, value),
    remove: (name) => find(name)?.remove(),
  });
  return root.innerHTML;
}
