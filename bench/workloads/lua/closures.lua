local function adder(k)
  return function(x) return x + k end
end

function run(n)
  local sum = 0
  for i = 1, n do
    local add = adder(i % 10)
    sum = add(sum)
  end
  return sum
end
