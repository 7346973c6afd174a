local function build(depth, k)
  if depth == 0 then
    if k % 2 == 0 then return {tag = "number", value = k % 10} end
    return {tag = "variable"}
  elseif k % 3 == 0 then
    return {tag = "sum", left = build(depth - 1, k + 1), right = build(depth - 1, k + 2)}
  elseif k % 3 == 1 then
    return {tag = "product", left = build(depth - 1, k + 2), right = build(depth - 1, k + 4)}
  end
  return {tag = "double", inner = build(depth - 1, k + 1)}
end

local function evaluate(term, x)
  local tag = term.tag
  if tag == "number" then return term.value end
  if tag == "variable" then return x end
  if tag == "sum" then return evaluate(term.left, x) + evaluate(term.right, x) end
  if tag == "product" then return evaluate(term.left, x) * evaluate(term.right, x) % 10007 end
  return 2 * evaluate(term.inner, x)
end

function run(n)
  local term = build(12, 0)
  local total = 0
  for x = 1, n do total = total + evaluate(term, x) end
  return total
end
