// Making and finding elements, and saving files.

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Partial<HTMLElementTagNameMap[Tag]>} [properties]
 * @param {...(Node | string)} children
 * @returns {HTMLElementTagNameMap[Tag]}
 */
export function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

/**
 * @param {string | number} value
 * @param {string} text
 */
export const option = (value, text) => element("option", { value: String(value) }, text);

/**
 * @param {string} text
 * @param {string} title
 * @param {() => void} onclick
 */
export function quietButton(text, title, onclick) {
  return element("button", { className: "quiet", title, ariaLabel: title, onclick }, text);
}

/**
 * A line that opens a box over the page. Escape, or a press elsewhere, closes it.
 * @param {string} className
 * @param {(Node | string)[]} summary
 * @param {...Node} children
 */
export function popup(className, summary, ...children) {
  const box = element("div", { className: "popup" }, ...children);
  const made = element("details", { className }, element("summary", {}, ...summary), box);
  /** @param {Event} event */
  function close(event) {
    const isInside = event.type === "pointerdown" && event.composedPath().includes(made);
    if (!isInside && (!(event instanceof KeyboardEvent) || event.key === "Escape")) made.open = false;
  }
  made.ontoggle = () => {
    // A press on a map goes to its frame, and this window only loses the focus.
    for (const type of ["pointerdown", "keydown", "blur"]) {
      if (made.open) addEventListener(type, close);
      else removeEventListener(type, close);
    }
  };
  return made;
}

/**
 * An element that must be there.
 * @template {Element} Found
 * @param {ParentNode} root
 * @param {string} selector
 * @param {new () => Found} Type
 * @returns {Found}
 */
export function required(root, selector, Type) {
  const found = root.querySelector(selector);
  if (!(found instanceof Type)) throw new TypeError(`The page has no ${selector}.`);
  return found;
}

/**
 * The nearest match from an element upward, such as from an event's target.
 * @param {EventTarget | null} target
 * @param {string} selector
 * @returns {HTMLElement | null}
 */
export const enclosing = (target, selector) => (target instanceof Element ? target.closest(selector) : null);

/**
 * @param {Blob} blob
 * @param {string} name
 * @param {number} patience ms for which the browser may still fetch it
 */
export function download(blob, name, patience = 10_000) {
  const link = element("a", { href: URL.createObjectURL(blob), download: name });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), patience);
}
