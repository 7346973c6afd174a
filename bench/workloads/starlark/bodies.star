# Starlark's structs are immutable, so a body is a dict.
def body(k):
    return {"x": k, "y": 0.5 * k * k, "z": 2.0 - k, "vx": 0.0, "vy": 0.0, "vz": 0.125 * k, "mass": 1.0 + k}

def advance(bodies, dt):
    for i, a in enumerate(bodies):
        for j in range(i + 1, len(bodies)):
            b = bodies[j]
            dx, dy, dz = a["x"] - b["x"], a["y"] - b["y"], a["z"] - b["z"]
            square = dx * dx + dy * dy + dz * dz + 0.5
            pull = dt / (square * math.sqrt(square))
            on_a, on_b = b["mass"] * pull, a["mass"] * pull
            a["vx"] -= dx * on_a
            a["vy"] -= dy * on_a
            a["vz"] -= dz * on_a
            b["vx"] += dx * on_b
            b["vy"] += dy * on_b
            b["vz"] += dz * on_b
    for b in bodies:
        b["x"] += dt * b["vx"]
        b["y"] += dt * b["vy"]
        b["z"] += dt * b["vz"]

def run(n):
    bodies = [body(float(k)) for k in range(5)]
    for _ in range(n):
        advance(bodies, 0.001)
    spread = 0.0
    for b in bodies:
        spread += b["x"] * b["x"] + b["y"] * b["y"]
    return int(spread * 1000.0 + 0.5)
