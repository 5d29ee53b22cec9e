-- Makes up lines of text, splits them, and ranks the words by frequency: text, hash tables and
-- sorting.

local concat, gmatch = table.concat, string.gmatch

-- The Park-Miller generator, so that every language draws the same numbers.
local seed = 42

local function draw(bound)
  seed = seed * 16807 % 2147483647
  return seed % bound
end

local function make_word()
  local word = ""
  for _ = 1, 2 + draw(8) do
    word = word .. string.char(string.byte("a") + draw(26))
  end
  return word
end

local function make_vocabulary(size)
  local vocabulary = {}
  for i = 1, size do
    vocabulary[i] = make_word()
  end
  return vocabulary
end

-- Shared by all lines, since growing a fresh array each time would dominate.
local line_words = {}

-- Drawing twice makes the early words the common ones.
local function make_line(vocabulary)
  local size = #vocabulary
  for i = 1, 12 do
    line_words[i] = vocabulary[1 + draw(1 + draw(size))]
  end
  return concat(line_words, " ")
end

local function count_words(counts, line)
  for word in gmatch(line, "[^ ]+") do
    counts[word] = (counts[word] or 0) + 1
  end
end

local function rank(counts)
  local ranked = {}
  for word in pairs(counts) do
    ranked[#ranked + 1] = word
  end
  table.sort(ranked, function(a, b)
    local count_a, count_b = counts[a], counts[b]
    if count_a == count_b then
      return a < b
    end
    return count_a > count_b
  end)
  return ranked
end

local size = tonumber(arg[1])
local vocabulary = make_vocabulary(20 + math.floor(size / 20))
local counts = {}
for _ = 1, size do
  count_words(counts, make_line(vocabulary))
end
local ranked = rank(counts)
print(#ranked .. " distinct words")
for i = 1, math.min(10, #ranked) do
  print(counts[ranked[i]] .. " " .. ranked[i])
end
