-- The cheapest ways from word to word, a letter at a time: a priority queue, hash tables and text.

local function invent_words(count)
  local seed, words = 42, {}
  for i = 1, count do
    local letters = {}
    for place = 1, 5 do
      seed = seed * 16807 % 2147483647
      letters[place] = ("abcdefghij"):sub(seed % 10 + 1, seed % 10 + 1)
    end
    words[i] = table.concat(letters)
  end
  return words
end

local function blank(word, place) return word:sub(1, place - 1) .. "_" .. word:sub(place + 1) end

local function index_by_blanks(words)
  local index = {}
  for _, word in ipairs(words) do
    for place = 1, 5 do
      local key = blank(word, place)
      local others = index[key]
      if others then others[#others + 1] = word else index[key] = { word } end
    end
  end
  return index
end

-- The queue is a skew heap.
local function meld(a, b)
  if not a then return b end
  if not b then return a end
  if b.cost < a.cost then a, b = b, a end
  return { cost = a.cost, word = a.word, low = meld(a.high, b), high = a.low }
end

-- Dijkstra's search. A step costs the square of the distance between the letters.
local function explore(index, start)
  local costs, sources = { [start] = 0 }, {}
  local queue, farthest, total = { cost = 0, word = start }, start, 0
  while queue do
    local cost, word = queue.cost, queue.word
    queue = meld(queue.low, queue.high)
    if cost <= costs[word] then
      for place = 1, 5 do
        local others = index[blank(word, place)]
        for i = #others, 1, -1 do
          local other = others[i]
          local gap = word:byte(place) - other:byte(place)
          local through, known = cost + gap * gap, costs[other]
          if not known or through < known then
            costs[other], sources[other] = through, word
            queue = meld(queue, { cost = through, word = other })
          end
        end
      end
      farthest, total = word, total + cost
    end
  end
  local ladder = {}
  while farthest do
    ladder[#ladder + 1] = farthest
    farthest = sources[farthest]
  end
  print(total .. " " .. table.concat(ladder, " "))
end

local words = invent_words(tonumber(arg[1]))
local index = index_by_blanks(words)
for i = 1, 3 do explore(index, words[i]) end
