local sqrt = math.sqrt

local function body(k)
  return {x = k, y = 0.5 * k * k, z = 2.0 - k, vx = 0.0, vy = 0.0, vz = 0.125 * k, mass = 1.0 + k}
end

local function advance(bodies, dt)
  for i = 1, #bodies do
    local a = bodies[i]
    for j = i + 1, #bodies do
      local b = bodies[j]
      local dx, dy, dz = a.x - b.x, a.y - b.y, a.z - b.z
      local square = dx * dx + dy * dy + dz * dz + 0.5
      local pull = dt / (square * sqrt(square))
      local onA, onB = b.mass * pull, a.mass * pull
      a.vx = a.vx - dx * onA
      a.vy = a.vy - dy * onA
      a.vz = a.vz - dz * onA
      b.vx = b.vx + dx * onB
      b.vy = b.vy + dy * onB
      b.vz = b.vz + dz * onB
    end
  end
  for _, b in ipairs(bodies) do
    b.x = b.x + dt * b.vx
    b.y = b.y + dt * b.vy
    b.z = b.z + dt * b.vz
  end
end

function run(n)
  local bodies = {body(0.0), body(1.0), body(2.0), body(3.0), body(4.0)}
  for _ = 1, n do advance(bodies, 0.001) end
  local spread = 0.0
  for _, b in ipairs(bodies) do spread = spread + (b.x * b.x + b.y * b.y) end
  return math.floor(spread * 1000.0 + 0.5)
end
