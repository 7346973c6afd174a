function run(n)
  local words = {}
  for i = 0, 4999 do words[i + 1] = "word" .. i end
  local counts, lastSeen = {}, {}
  local seed, total = 1, 0
  for i = 1, n do
    seed = seed * 16807 % 2147483647
    local word, id = words[seed % 5000 + 1], seed % 20011
    counts[word] = (counts[word] or 0) + 1
    total = total + i - (lastSeen[id] or i)
    lastSeen[id] = i
  end
  for _, count in pairs(counts) do total = total + count * count end
  return total
end
