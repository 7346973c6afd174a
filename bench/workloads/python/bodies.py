from math import sqrt


class Body:
    def __init__(self, k):
        self.x, self.y, self.z = k, 0.5 * k * k, 2.0 - k
        self.vx, self.vy, self.vz = 0.0, 0.0, 0.125 * k
        self.mass = 1.0 + k


def advance(bodies, dt):
    for i, a in enumerate(bodies):
        for j in range(i + 1, len(bodies)):
            b = bodies[j]
            dx, dy, dz = a.x - b.x, a.y - b.y, a.z - b.z
            square = dx * dx + dy * dy + dz * dz + 0.5
            pull = dt / (square * sqrt(square))
            on_a, on_b = b.mass * pull, a.mass * pull
            a.vx -= dx * on_a
            a.vy -= dy * on_a
            a.vz -= dz * on_a
            b.vx += dx * on_b
            b.vy += dy * on_b
            b.vz += dz * on_b
    for b in bodies:
        b.x += dt * b.vx
        b.y += dt * b.vy
        b.z += dt * b.vz


def run(n):
    bodies = [Body(float(k)) for k in range(5)]
    for _ in range(n):
        advance(bodies, 0.001)
    spread = 0.0
    for b in bodies:
        spread += b.x * b.x + b.y * b.y
    return int(spread * 1000.0 + 0.5)
