/**
 * @param {number[]} a @param {number[]} spare @param {number} low @param {number} high
 * @param {(x: number, y: number) => boolean} less
 */
function sort(a, spare, low, high, less) {
  if (high - low > 1) {
    const middle = (low + high) >> 1;
    sort(a, spare, low, middle, less);
    sort(a, spare, middle, high, less);
    let i = low, j = middle;
    for (let k = low; k < high; k++) {
      spare[k] = j < high && (i >= middle || less(a[j], a[i])) ? a[j++] : a[i++];
    }
    for (let k = low; k < high; k++) a[k] = spare[k];
  }
}

/** @param {number} n */
function run(n) {
  const a = [];
  let seed = 1;
  for (let i = 0; i < n; i++) {
    seed = (seed * 16807) % 2147483647;
    a.push(seed % 1000000);
  }
  sort(a, new Array(n).fill(0), 0, n, (x, y) => x > y);
  let digest = 0;
  for (const x of a) digest = (digest * 31 + x) % 1000000007;
  return digest;
}
