// Small functions that know nothing of boards or of the page.

/**
 * A value that must be there.
 * @template Value
 * @param {Value | null | undefined} value
 * @returns {Value}
 */
export function present(value) {
  if (value === null || value === undefined) throw new TypeError("A value that must be there is missing.");
  return value;
}

/**
 * A function that makes its value when it is first called.
 * @template Value
 * @param {() => Value} make
 * @returns {() => Value}
 */
export function lazily(make) {
  /** @type {Value | undefined} */
  let made;
  return () => (made ??= make());
}

/** @param {string} text in base 64 */
export function decodedBytes(text) {
  const binary = atob(text);
  const bytes = new Uint8Array(binary.length);
  for (let k = 0; k < binary.length; k++) bytes[k] = binary.charCodeAt(k);
  return bytes;
}

/**
 * For XML.
 * @param {string} text
 */
export function escaped(text) {
  // biome-ignore lint/suspicious/noControlCharactersInRegex: XML does not allow them
  const printable = text.replace(/[\0-\x1f]/g, " ");
  return printable.replace(/[&<>"]/g, (mark) => `&#${mark.charCodeAt(0)};`);
}
