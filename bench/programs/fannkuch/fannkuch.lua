-- Flips the top of every permutation of a pile until the smallest is first: reading and writing
-- small vectors.

local function count_flips(permutation, pile, size)
  for i = 1, size do
    pile[i] = permutation[i]
  end
  local flips = 0
  local top = pile[1]
  while top ~= 1 do
    local low, high = 1, top
    repeat
      pile[low], pile[high] = pile[high], pile[low]
      low = low + 1
      high = high - 1
    until low >= high
    flips = flips + 1
    top = pile[1]
  end
  return flips
end

-- Rotates ever longer prefixes, like an odometer; false once every wheel has come round.
local function next_permutation(permutation, turns, size)
  for last = 2, size do
    local top = permutation[1]
    for i = 1, last - 1 do
      permutation[i] = permutation[i + 1]
    end
    permutation[last] = top
    local turn = turns[last] + 1
    if turn < last then
      turns[last] = turn
      return true
    end
    turns[last] = 0
  end
  return false
end

local size = tonumber(arg[1])
local permutation, pile, turns = {}, {}, {}
for i = 1, size do
  permutation[i], turns[i] = i, 0
end
local sign, checksum, most = 1, 0, 0
repeat
  local flips = count_flips(permutation, pile, size)
  checksum = checksum + sign * flips
  if flips > most then
    most = flips
  end
  sign = -sign
until not next_permutation(permutation, turns, size)
print("checksum " .. checksum .. ", most flips " .. most)
