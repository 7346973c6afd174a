/** @param {number} n @param {number} step */
function matrix(n, step) {
  return Array.from({ length: n }, (_, i) => Array.from({ length: n }, (_, j) => ((i * step + j) % 8) / 4));
}

/** @param {number[][]} a @param {number[][]} b @param {number} n */
function multiply(a, b, n) {
  return a.map((row) => {
    const out = [];
    for (let j = 0; j < n; j++) {
      let sum = 0;
      for (let k = 0; k < n; k++) sum += row[k] * b[k][j];
      out.push(sum);
    }
    return out;
  });
}

/** @param {number} n */
function run(n) {
  const product = multiply(matrix(n, 3), matrix(n, 5), n);
  let trace = 0;
  for (let i = 0; i < n; i++) trace += product[i][i];
  return trace * 16;
}
