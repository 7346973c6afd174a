/** @param {number} first */
function build(first) {
  const pieces = [];
  for (let i = first; i < first + 1000; i++) pieces.push("item" + i * 7 + " ");
  return pieces.join("");
}

/** @param {string} t */
function scan(t) {
  let score = 0, start = 0;
  for (let i = 0; i < t.length; i++) {
    const c = t[i];
    if (c === " ") {
      if (t.slice(start, start + 5) === "item7") score += 100;
      start = i + 1;
    } else if (c === "3") {
      score++;
    }
  }
  return score;
}

/** @param {number} n */
function run(n) {
  let total = 0;
  for (let page = 1; page <= n; page++) total += scan(build(page * 100));
  return total;
}
