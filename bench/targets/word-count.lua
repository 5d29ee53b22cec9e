-- Counts how often each word occurs in a file.

local counts = {}
for line in io.lines(arg[1]) do
  for word in line:gmatch("[^ ]+") do
    counts[word] = (counts[word] or 0) + 1
  end
end

local total, distinct = 0, 0
for _, count in pairs(counts) do
  total, distinct = total + count, distinct + 1
end
print(total .. " words, " .. distinct .. " distinct")
