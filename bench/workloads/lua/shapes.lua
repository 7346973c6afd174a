local function class()
  local c = {}
  c.__index = c
  return c
end

local Square, Rectangle, Frame, Tiling = class(), class(), class(), class()
function Square:area() return self.side * self.side end
function Rectangle:area() return self.width * self.height end
function Frame:area() return self.outer:area() - self.hole:area() end
function Tiling:area() return self.count * self.tile:area() end

local function square(side) return setmetatable({side = side}, Square) end
local function rectangle(width, height) return setmetatable({width = width, height = height}, Rectangle) end

local function shape(i)
  local kind = i % 4
  if kind == 0 then return square(i) end
  if kind == 1 then return rectangle(i, 3) end
  if kind == 2 then return setmetatable({outer = rectangle(i, 5), hole = square(2)}, Frame) end
  return setmetatable({tile = square(3), count = i}, Tiling)
end

function run(n)
  local shapes = {}
  for i = 0, 99 do shapes[i + 1] = shape(i) end
  local total = 0
  for _ = 1, n do
    for _, s in ipairs(shapes) do total = total + s:area() end
  end
  return total
end
