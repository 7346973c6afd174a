/** @param {number} n */
function run(n) {
  const words = Array.from({ length: 5000 }, (_, i) => "word" + i);
  /** @type {Map<string, number>} */
  const counts = new Map();
  /** @type {Map<number, number>} */
  const lastSeen = new Map();
  let seed = 1, total = 0;
  for (let i = 1; i <= n; i++) {
    seed = (seed * 16807) % 2147483647;
    const word = words[seed % 5000], id = seed % 20011;
    counts.set(word, (counts.get(word) ?? 0) + 1);
    total += i - (lastSeen.get(id) ?? i);
    lastSeen.set(id, i);
  }
  for (const count of counts.values()) total += count * count;
  return total;
}
