-- The largest singular value of a matrix by the power method: a small function called from
-- loops over vectors, mixing integers and floats.

-- Rows and columns count from 1 here, as Lua's arrays do.
local function entry(i, j)
  local diagonal = i + j - 1
  return 1.0 / (diagonal * (diagonal - 1) * 0.5 + i)
end

local function multiply(from, to, size)
  for i = 1, size do
    local sum = 0.0
    for j = 1, size do
      sum = sum + entry(i, j) * from[j]
    end
    to[i] = sum
  end
end

local function multiply_transposed(from, to, size)
  for i = 1, size do
    local sum = 0.0
    for j = 1, size do
      sum = sum + entry(j, i) * from[j]
    end
    to[i] = sum
  end
end

local function dot_product(u, v, size)
  local sum = 0.0
  for i = 1, size do
    sum = sum + u[i] * v[i]
  end
  return sum
end

local function spectral_norm(size)
  local u, v, scratch = {}, {}, {}
  for i = 1, size do
    u[i] = 1.0
  end
  for _ = 1, 10 do
    multiply(u, scratch, size)
    multiply_transposed(scratch, v, size)
    multiply(v, scratch, size)
    multiply_transposed(scratch, u, size)
  end
  return math.sqrt(dot_product(u, v, size) / dot_product(v, v, size))
end

print(string.format("%.9f", spectral_norm(tonumber(arg[1]))))
