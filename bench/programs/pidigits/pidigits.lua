-- The digits of pi from a spigot: big integers. What is left to print lies between low / scale
-- and (low + width) / scale, so a digit is known once both ends agree on it.

local floor = math.floor

-- Lua has no big integers. Here a natural number is an array of 32-bit limbs, the lowest first,
-- with no leading zero, updated in place. Factors below 2^20 keep every step exact in LuaJIT's
-- doubles, which is enough for 100,000 digits.
local BASE = 4294967296

-- result = a * factor, for a positive factor; result is a itself or empty.
local function multiply(result, a, factor)
  local length, carry = #a, 0
  for i = 1, length do
    local value = a[i] * factor + carry
    carry = floor(value / BASE)
    result[i] = value - carry * BASE
  end
  if carry > 0 then
    result[length + 1] = carry
  end
end

-- result = a * a_factor + b * b_factor, in one pass; the sum must not be negative.
local function combine(result, a, a_factor, b, b_factor)
  local length, carry = math.max(#a, #b, #result), 0
  for i = 1, length do
    local value = (a[i] or 0) * a_factor + (b[i] or 0) * b_factor + carry
    carry = floor(value / BASE)
    result[i] = value - carry * BASE
  end
  length = length + 1
  result[length] = carry
  while result[length] == 0 do
    result[length] = nil
    length = length - 1
  end
end

local function is_less(a, b)
  if #a ~= #b then
    return #a < #b
  end
  for i = #a, 1, -1 do
    if a[i] ~= b[i] then
      return a[i] < b[i]
    end
  end
  return false
end

local function leading_limbs(a, top)
  return (a[top + 1] or 0) * (BASE + 0.0) + (a[top] or 0) + (a[top - 1] or 0) / BASE
end

-- For a small quotient the leading limbs decide, unless it is very nearly whole.
local function quotient(a, b)
  local estimate = leading_limbs(a, #b) / leading_limbs(b, #b)
  local nearest = floor(estimate + 0.5)
  if nearest == 0 or math.abs(estimate - nearest) > 1e-6 then
    return floor(estimate)
  end
  local product = {}
  multiply(product, b, nearest)
  return is_less(a, product) and nearest - 1 or nearest
end

local size = tonumber(arg[1])
local printed, term = 0, 1
local low, width, scale, high = { 3 }, { 1 }, { 1 }, {}
while printed < size do
  local digit = quotient(low, scale)
  combine(high, low, 1, width, 1)
  if digit == quotient(high, scale) then
    io.write(digit)
    printed = printed + 1
    if printed % 50 == 0 or printed == size then
      io.write("\n")
    end
    combine(low, low, 10, scale, -10 * digit)
    multiply(width, width, 10)
  else
    local odd = 2 * term + 1
    combine(low, low, odd, width, term - 1)
    multiply(width, width, term)
    multiply(scale, scale, odd)
    term = term + 1
  end
end
