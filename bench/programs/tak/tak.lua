-- Takeuchi's function: nested calls and tail calls with three arguments.

local function tak(x, y, z)
  if y < x then
    return tak(tak(x - 1, y, z), tak(y - 1, z, x), tak(z - 1, x, y))
  end
  return z
end

local size = tonumber(arg[1])
print(tak(3 * size, 2 * size, size))
