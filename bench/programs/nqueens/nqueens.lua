-- Counts the ways to place queens on a board: backtracking over short sequences.

-- `placed` holds the column of each earlier row; the nearest is tried first.
local function is_safe(column, row, placed)
  for distance = 1, row - 1 do
    local other = placed[row - distance]
    if other == column or other == column + distance or other == column - distance then
      return false
    end
  end
  return true
end

local function count_solutions(size, row, placed)
  if row > size then
    return 1
  end
  local total = 0
  for column = 1, size do
    if is_safe(column, row, placed) then
      placed[row] = column
      total = total + count_solutions(size, row + 1, placed)
    end
  end
  return total
end

print(count_solutions(tonumber(arg[1]), 1, {}))
