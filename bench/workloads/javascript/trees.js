/** @typedef {{left: Tree, right: Tree, weight: number} | {left: null, right: null, weight: number}} Tree */

/** @param {number} depth @returns {Tree} */
function build(depth) {
  if (depth === 0) return { left: null, right: null, weight: 1 };
  return { left: build(depth - 1), right: build(depth - 1), weight: depth };
}

/** @param {Tree} tree @returns {number} */
function weigh(tree) {
  if (tree.left === null) return tree.weight;
  return tree.weight + weigh(tree.left) + weigh(tree.right);
}

/** @param {number} n */
function run(n) {
  const kept = build(14);
  let total = 0;
  for (let i = 1; i <= n; i++) total += weigh(build(8 + (i % 5)));
  return total + weigh(kept);
}
