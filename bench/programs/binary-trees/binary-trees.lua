-- Builds and drops many trees while a large one stays alive: the allocator and the collector.

local function make_tree(depth)
  if depth == 0 then
    return {}
  end
  return { make_tree(depth - 1), make_tree(depth - 1) }
end

local function count_nodes(tree)
  local left = tree[1]
  if left then
    return 1 + count_nodes(left) + count_nodes(tree[2])
  end
  return 1
end

local function churn(trees, depth)
  local nodes = 0
  for _ = 1, trees do
    nodes = nodes + count_nodes(make_tree(depth))
  end
  return nodes
end

local size = tonumber(arg[1])
print("stretch tree: " .. count_nodes(make_tree(size + 1)))
local long_lived = make_tree(size)
for depth = 4, size, 2 do
  local trees = math.floor(2 ^ (size - depth + 4))
  print(trees .. " trees of depth " .. depth .. ": " .. churn(trees, depth))
end
print("long-lived tree: " .. count_nodes(long_lived))
