// Counts, money and chances as text.

/** @type {Intl.NumberFormatOptions} */
const MILLIONS = { notation: "compact", maximumSignificantDigits: 3 };

/**
 * @param {number} value
 * @param {number} digits the most that are significant
 */
export function whole(value, digits) {
  return value.toLocaleString("en", {
    maximumSignificantDigits: digits,
    maximumFractionDigits: 0,
    roundingPriority: "lessPrecision",
  });
}

/** @param {number} value */
export function about(value) {
  if (value && Math.abs(value) < 10) return value.toFixed(1).replace("-", "−");
  return (value < 1e6 ? whole(value, 3) : value.toLocaleString("en", MILLIONS)).replace("-", "−");
}

/** @param {number} value */
export const amount = (value) => (value && value < 100 ? value.toFixed(2) : whole(value, 15));

/** @param {number} value in percent */
export const chance = (value) => (value < 0.5 ? "<1%" : value > 99.5 ? ">99%" : `${Math.round(value)}%`);

/**
 * Written with its sign, unless it is written as zero.
 * @param {(value: number) => string} write
 * @returns {(value: number) => string}
 */
export function withSign(write) {
  return (value) => {
    const size = write(Math.abs(value));
    if (!/[1-9]/.test(size)) return size;
    return (value > 0 ? "+" : "−") + size;
  };
}
