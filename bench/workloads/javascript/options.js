/**
 * @typedef {{tag: "number", value: number} | {tag: "variable"} | {tag: "double", inner: Term}
 *   | {tag: "sum" | "product", left: Term, right: Term}} Term
 */

/** @param {number} depth @param {number} k @returns {Term} */
function build(depth, k) {
  if (depth === 0) return k % 2 === 0 ? { tag: "number", value: k % 10 } : { tag: "variable" };
  if (k % 3 === 0) return { tag: "sum", left: build(depth - 1, k + 1), right: build(depth - 1, k + 2) };
  if (k % 3 === 1) return { tag: "product", left: build(depth - 1, k + 2), right: build(depth - 1, k + 4) };
  return { tag: "double", inner: build(depth - 1, k + 1) };
}

/** @param {Term} term @param {number} x @returns {number} */
function evaluate(term, x) {
  switch (term.tag) {
    case "number":
      return term.value;
    case "variable":
      return x;
    case "sum":
      return evaluate(term.left, x) + evaluate(term.right, x);
    case "product":
      return (evaluate(term.left, x) * evaluate(term.right, x)) % 10007;
    case "double":
      return 2 * evaluate(term.inner, x);
  }
}

/** @param {number} n */
function run(n) {
  const term = build(12, 0);
  let total = 0;
  for (let x = 1; x <= n; x++) total += evaluate(term, x);
  return total;
}
