local floor = math.floor

local function sort(a, spare, low, high, less)
  if high - low > 1 then
    local middle = floor((low + high) / 2)
    sort(a, spare, low, middle, less)
    sort(a, spare, middle, high, less)
    local i, j = low, middle
    for k = low, high - 1 do
      if j < high and (i >= middle or less(a[j], a[i])) then
        spare[k] = a[j]
        j = j + 1
      else
        spare[k] = a[i]
        i = i + 1
      end
    end
    for k = low, high - 1 do a[k] = spare[k] end
  end
end

function run(n)
  local a, spare, seed = {}, {}, 1
  for i = 1, n do
    seed = seed * 16807 % 2147483647
    a[i], spare[i] = seed % 1000000, 0
  end
  sort(a, spare, 1, n + 1, function(x, y) return x > y end)
  local digest = 0
  for _, x in ipairs(a) do digest = (digest * 31 + x) % 1000000007 end
  return digest
end
