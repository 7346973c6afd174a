class Counter {
  count = 0;
  /** @param {number} k */
  add(k) {
    this.count += k;
  }
  get() {
    return this.count;
  }
}

/** @param {number} n */
function run(n) {
  const counter = new Counter();
  for (let i = 1; i <= n; i++) counter.add(i % 3);
  return counter.get();
}
