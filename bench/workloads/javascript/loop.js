/** @param {number} n */
function run(n) {
  let sum = 0;
  for (let i = 1; i <= n; i++) {
    sum += (i % 7) * 3;
    if (sum > 1000000) sum -= 1000000;
  }
  return sum;
}
