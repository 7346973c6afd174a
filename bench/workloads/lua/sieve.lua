local function primesUpTo(limit)
  local composite = {}
  for i = 1, limit do composite[i] = false end
  local count = 0
  for i = 2, limit do
    if not composite[i] then
      count = count + 1
      for j = i * i, limit, i do composite[j] = true end
    end
  end
  return count
end

function run(n)
  local total = 0
  for round = 1, n do total = total + primesUpTo(100000 + round) end
  return total
end
