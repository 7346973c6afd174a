local function build(depth)
  if depth == 0 then return {left = false, right = false, weight = 1} end
  return {left = build(depth - 1), right = build(depth - 1), weight = depth}
end

local function weigh(tree)
  if not tree.left then return tree.weight end
  return tree.weight + weigh(tree.left) + weigh(tree.right)
end

function run(n)
  local kept = build(14)
  local total = 0
  for i = 1, n do total = total + weigh(build(8 + i % 5)) end
  return total + weigh(kept)
end
