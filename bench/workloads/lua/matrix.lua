local function matrix(n, step)
  local m = {}
  for i = 0, n - 1 do
    local row = {}
    for j = 0, n - 1 do row[j + 1] = (i * step + j) % 8 / 4.0 end
    m[i + 1] = row
  end
  return m
end

local function multiply(a, b, n)
  local product = {}
  for i, row in ipairs(a) do
    local out = {}
    for j = 1, n do
      local sum = 0.0
      for k = 1, n do sum = sum + row[k] * b[k][j] end
      out[j] = sum
    end
    product[i] = out
  end
  return product
end

function run(n)
  local product = multiply(matrix(n, 3), matrix(n, 5), n)
  local trace = 0.0
  for i = 1, n do trace = trace + product[i][i] end
  return math.floor(trace * 16.0)
end
