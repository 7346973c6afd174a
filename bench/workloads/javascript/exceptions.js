// Not an Error, whose stack trace would make raising slower.
class Refused {
  /** @param {number} payload */
  constructor(payload) {
    this.payload = payload;
  }
}

/** @param {number} amount */
function check(amount) {
  if (amount % 4 === 0) throw new Refused(amount % 100);
  return amount % 10;
}

/** @param {number} amount */
function charge(amount) {
  return check(amount) + 1;
}

/** @param {number} n */
function run(n) {
  let total = 0;
  for (let i = 1; i <= n; i++) {
    try {
      total += charge(i);
    } catch (problem) {
      if (!(problem instanceof Refused)) throw problem;
      total += problem.payload;
    }
  }
  return total;
}
