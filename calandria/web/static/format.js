// Numbers are written as calandria/measures/quantities.py writes them. A test compares the two.

export const NONE = "–";

/** As `toFixed`, but an exact half goes to the even digit, as it does in Python. */
function fixed(size, decimals) {
  const [, kept] = size.toFixed(decimals + 25).match(/^(.*[02468])\.?50{24}$/) ?? [];
  return kept ?? size.toFixed(decimals);
}

/** With neither an exponent nor a separator, so that it can be typed back. */
export function plain(value, digits = 6) {
  const size = Math.abs(value);
  if (!(size > 1e-60 && size < 1e21)) return String(size <= 1e-60 ? 0 : value);
  const text = fixed(size, Math.max(digits - 1 - Math.floor(Math.log10(size)), 0));
  return (value < 0 ? "-" : "") + (text.includes(".") ? text.replace(/\.?0*$/, "") : text);
}

export function significant(value, digits = 4, thousands = ",") {
  const size = Math.abs(value);
  if (size && (size < 1e-7 || size >= 1e12)) {
    const [mantissa, power] = value.toExponential(digits - 1).split("e");
    return `${Number(mantissa)}e${power[0]}${power.slice(1).padStart(2, "0")}`;
  }
  return plain(value, digits).replace(/\d+/, (whole) => whole.replace(/\B(?=(\d{3})+$)/g, thousands));
}

export const converted = (value, format) => (value - format.zero) / format.factor;

export function number(value, format, digits = 4) {
  if (!Number.isFinite(value)) return NONE;
  const shown = converted(value, format);
  if (format.isTemperature) {
    return significant(Math.sign(shown) * fixed(Math.abs(shown), Math.max(digits - 2, 1)), digits + 1, format.thousands);
  }
  return significant(Math.abs(value - format.zero) <= format.noise ? 0 : shown, digits, format.thousands);
}

export function withUnit(value, format, digits = 4) {
  return Number.isFinite(value) ? `${number(value, format, digits)} ${format.unit}`.trim() : NONE;
}

/** Between two numbers in the unit that is shown. Empty if it is lost in their rounding. */
export function difference(now, start, thousands) {
  const change = now - start;
  if (!(Math.abs(change) > 5e-5 * Math.max(Math.abs(now), Math.abs(start), 1e-7))) return "";
  return (change > 0 ? "+" : "−") + significant(Math.abs(change), 3, thousands);
}

/** A number as a case would give it. Among decimal commas, 1.125 could be read as thousands. */
export function typed(shown, format, decimalCommas) {
  const digits = plain(shown, 10);
  return `${digits}${decimalCommas && /\.\d{3}$/.test(digits) ? "0" : ""} ${format.unit}`.trim();
}
