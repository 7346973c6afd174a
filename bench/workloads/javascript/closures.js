/** @param {number} k @returns {(x: number) => number} */
function adder(k) {
  return (x) => x + k;
}

/** @param {number} n */
function run(n) {
  let sum = 0;
  for (let i = 1; i <= n; i++) {
    const add = adder(i % 10);
    sum = add(sum);
  }
  return sum;
}
