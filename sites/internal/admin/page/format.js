// Numbers, sizes and times as an operator reads them.

/** @param {number} n */
export const count = (n) => n.toLocaleString("en-US");

/** @param {number} bytes */
export function size(bytes) {
  const units = ["B", "KiB", "MiB", "GiB", "TiB"];
  const power = Math.min(Math.floor(Math.log2(Math.max(bytes, 1)) / 10), units.length - 1);
  return `${(bytes / 1024 ** power).toFixed(power === 0 ? 0 : 1)} ${units[power]}`;
}

/**
 * Both times are the site's, so the browser's clock does not matter.
 * @param {string} since
 * @param {string} now
 */
export function age(since, now) {
  const seconds = Math.max(0, Math.floor((Date.parse(now) - Date.parse(since)) / 1000));
  if (seconds < 120) return `${seconds} s`;
  if (seconds < 7200) return `${Math.floor(seconds / 60)} min`;
  if (seconds < 172800) return `${Math.floor(seconds / 3600)} h`;
  return `${Math.floor(seconds / 86400)} days`;
}

/**
 * Enough of an identity to tell it from the others on the page.
 * @param {string} id
 */
export const short = (id) => id.slice(0, 6);
