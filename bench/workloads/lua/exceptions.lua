local function check(amount)
  if amount % 4 == 0 then error({payload = amount % 100}) end
  return amount % 10
end

local function charge(amount) return check(amount) + 1 end

function run(n)
  local total = 0
  for i = 1, n do
    local succeeded, result = pcall(charge, i)
    if succeeded then total = total + result else total = total + result.payload end
  end
  return total
end
