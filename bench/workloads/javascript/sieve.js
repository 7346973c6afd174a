/** @param {number} limit */
function primesUpTo(limit) {
  /** @type {boolean[]} */
  const composite = new Array(limit + 1).fill(false);
  let count = 0;
  for (let i = 2; i <= limit; i++) {
    if (!composite[i]) {
      count++;
      for (let j = i * i; j <= limit; j += i) composite[j] = true;
    }
  }
  return count;
}

/** @param {number} n */
function run(n) {
  let total = 0;
  for (let round = 1; round <= n; round++) total += primesUpTo(100000 + round);
  return total;
}
