/** @param {number} k */
function body(k) {
  return { x: k, y: 0.5 * k * k, z: 2 - k, vx: 0, vy: 0, vz: 0.125 * k, mass: 1 + k };
}

/** @param {ReturnType<typeof body>[]} bodies @param {number} dt */
function advance(bodies, dt) {
  for (let i = 0; i < bodies.length; i++) {
    const a = bodies[i];
    for (let j = i + 1; j < bodies.length; j++) {
      const b = bodies[j];
      const dx = a.x - b.x, dy = a.y - b.y, dz = a.z - b.z;
      const square = dx * dx + dy * dy + dz * dz + 0.5;
      const pull = dt / (square * Math.sqrt(square));
      const onA = b.mass * pull, onB = a.mass * pull;
      a.vx -= dx * onA;
      a.vy -= dy * onA;
      a.vz -= dz * onA;
      b.vx += dx * onB;
      b.vy += dy * onB;
      b.vz += dz * onB;
    }
  }
  for (const b of bodies) {
    b.x += dt * b.vx;
    b.y += dt * b.vy;
    b.z += dt * b.vz;
  }
}

/** @param {number} n */
function run(n) {
  const bodies = [0, 1, 2, 3, 4].map(body);
  for (let step = 0; step < n; step++) advance(bodies, 0.001);
  let spread = 0;
  for (const b of bodies) spread += b.x * b.x + b.y * b.y;
  return Math.round(spread * 1000);
}
