-- Makes and calls closures in four common ways: composition, captured mutable state, arguments
-- to map, filter and reduce, and continuations.

local function map(transform, items)
  local result = {}
  for i = 1, #items do
    result[i] = transform(items[i])
  end
  return result
end

local function filter(test, items)
  local result, count = {}, 0
  for i = 1, #items do
    local item = items[i]
    if test(item) then
      count = count + 1
      result[count] = item
    end
  end
  return result
end

local function reduce(combine, result, items)
  for i = 1, #items do
    result = combine(result, items[i])
  end
  return result
end

local function make_scaler(factor, offset)
  return function(x) return (x * factor + offset) % 10007 end
end

local function chain(before, after)
  return function(x) return after(before(x)) end
end

local function make_pipeline(stages, offset)
  if stages == 1 then
    return make_scaler(2, offset)
  end
  return chain(make_scaler(stages, offset), make_pipeline(stages - 1, offset))
end

local function make_accumulator(total)
  return function(amount)
    total = (total + amount) % 1000003
    return total
  end
end

local function sum_down(n, continuation)
  if n == 0 then
    return continuation(0)
  end
  return sum_down(n - 1, function(sum) return continuation(sum + n) end)
end

local function play(turn, checksum, numbers)
  local pipeline = make_pipeline(4, turn)
  local accumulate = make_accumulator(checksum)
  local divisor = 2 + turn % 3
  local kept = filter(function(x) return x % divisor > 0 end, map(pipeline, numbers))
  for i = 1, #kept do
    accumulate(kept[i])
  end
  accumulate(reduce(function(sum, x) return sum + x * divisor end, 0, kept))
  return sum_down(10, accumulate)
end

local numbers = {}
for n = 1, 16 do
  numbers[n] = n
end
local checksum = 0
for turn = 0, tonumber(arg[1]) - 1 do
  checksum = play(turn, checksum, numbers)
end
print(checksum)
