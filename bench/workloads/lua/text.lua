local byte, sub = string.byte, string.sub

local function build(first)
  local pieces = {}
  for i = first, first + 999 do pieces[#pieces + 1] = "item" .. i * 7 .. " " end
  return table.concat(pieces)
end

local function scan(t)
  local space, three = byte(" "), byte("3")
  local score, start = 0, 1
  for i = 1, #t do
    local c = byte(t, i)
    if c == space then
      if sub(t, start, start + 4) == "item7" then score = score + 100 end
      start = i + 1
    elseif c == three then
      score = score + 1
    end
  end
  return score
end

function run(n)
  local total = 0
  for page = 1, n do total = total + scan(build(page * 100)) end
  return total
end
