-- Sums the escape times over a grid on the Mandelbrot set: a tight loop of float arithmetic.

local function escape_time(real, imaginary, limit)
  local x, y = 0.0, 0.0
  for steps = 0, limit - 1 do
    local x_squared, y_squared = x * x, y * y
    if x_squared + y_squared > 4.0 then
      return steps
    end
    y = 2.0 * x * y + imaginary
    x = x_squared - y_squared + real
  end
  return limit
end

local function sum_row(imaginary, size)
  local total = 0
  for column = 0, size - 1 do
    total = total + escape_time(2.0 * column / size - 1.5, imaginary, 100)
  end
  return total
end

local function sum_grid(size)
  local total = 0
  for row = 0, size - 1 do
    total = total + sum_row(2.0 * row / size - 1.0, size)
  end
  return total
end

print(sum_grid(tonumber(arg[1])))
