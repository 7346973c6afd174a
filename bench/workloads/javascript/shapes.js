/** @typedef {{area(): number}} Shape */

class Square {
  /** @param {number} side */
  constructor(side) {
    this.side = side;
  }
  area() {
    return this.side * this.side;
  }
}

class Rectangle {
  /** @param {number} width @param {number} height */
  constructor(width, height) {
    this.width = width;
    this.height = height;
  }
  area() {
    return this.width * this.height;
  }
}

class Frame {
  /** @param {Shape} outer @param {Shape} hole */
  constructor(outer, hole) {
    this.outer = outer;
    this.hole = hole;
  }
  area() {
    return this.outer.area() - this.hole.area();
  }
}

class Tiling {
  /** @param {Shape} tile @param {number} count */
  constructor(tile, count) {
    this.tile = tile;
    this.count = count;
  }
  area() {
    return this.count * this.tile.area();
  }
}

/** @param {number} i @returns {Shape} */
function shape(i) {
  const kind = i % 4;
  if (kind === 0) return new Square(i);
  if (kind === 1) return new Rectangle(i, 3);
  if (kind === 2) return new Frame(new Rectangle(i, 5), new Square(2));
  return new Tiling(new Square(3), i);
}

/** @param {number} n */
function run(n) {
  const shapes = Array.from({ length: 100 }, (_, i) => shape(i));
  let total = 0;
  for (let pass = 0; pass < n; pass++) {
    for (const s of shapes) total += s.area();
  }
  return total;
}
