-- A Prolog engine places queens and reverses lists: unification, a trail, and backtracking by tail calls.

local unpack = table.unpack or unpack -- luacheck: ignore 113 143

local rules = {
  { { "append", "end", "?l", "?l" } },
  { { "append", { "cons", "?h", "?t" }, "?l", { "cons", "?h", "?r" } }, { "append", "?t", "?l", "?r" } },
  { { "reverse", "end", "end" } },
  { { "reverse", { "cons", "?h", "?t" }, "?r" },
    { "reverse", "?t", "?s" }, { "append", "?s", { "cons", "?h", "end" }, "?r" } },
  { { "count", 0, "end" }, "!" },
  { { "count", "?n", { "cons", "?n", "?t" } }, { "is", "?m", { "-", "?n", 1 } }, { "count", "?m", "?t" } },
  { { "select", "?x", { "cons", "?x", "?t" }, "?t" } },
  { { "select", "?x", { "cons", "?h", "?t" }, { "cons", "?h", "?r" } }, { "select", "?x", "?t", "?r" } },
  { { "safe", "?q", "?d", "end" } },
  { { "safe", "?q", "?d", { "cons", "?h", "?t" } },
    { "differ", "?q", { "+", "?h", "?d" } }, { "differ", "?q", { "-", "?h", "?d" } },
    { "is", "?e", { "+", "?d", 1 } }, { "safe", "?q", "?e", "?t" } },
  { { "place", "end", "?qs", "?qs" } },
  { { "place", "?free", "?placed", "?qs" }, { "select", "?q", "?free", "?left" }, { "safe", "?q", 1, "?placed" },
    { "place", "?left", { "cons", "?q", "?placed" }, "?qs" } },
  { { "puzzle", "?first" }, { "count", 6, "?rows" }, { "place", "?rows", "end", "?qs" }, { "count", 20, "?tail" },
    { "append", "?tail", "?qs", "?long" }, { "reverse", "?long", { "cons", "?first", "?others" } } },
}

-- A compound is an array of arguments with a name, a placeholder has an index, and a variable has a
-- binding, which is false while it is unbound.
local predicates, trail, trail_size = {}, {}, 0

local function is_variable(term) return type(term) == "table" and term.binding ~= nil end

local function follow(term)
  while type(term) == "table" and term.binding do term = term.binding end
  return term
end

local function instantiate(template, frame)
  if type(template) ~= "table" then return template end
  local index = template.index
  if index then
    frame[index] = frame[index] or { binding = false }
    return frame[index]
  end
  local term = { nil, nil, nil, name = template.name }
  for i = 1, #template do term[i] = instantiate(template[i], frame) end
  return term
end

local function bind(variable, term)
  variable.binding = term
  trail_size = trail_size + 1
  trail[trail_size] = variable
  return true
end

local function undo(mark)
  for i = trail_size, mark + 1, -1 do
    local variable = trail[i]
    variable.binding = false
  end
  trail_size = mark
end

local function alike(test, a, b, frame)
  if type(b) ~= "table" or a.name ~= b.name or #a ~= #b then return false end
  for i = 1, #a do
    if not test(a[i], b[i], frame) then return false end
  end
  return true
end

local function unify(a, b)
  a, b = follow(a), follow(b)
  if a == b then return true end
  if is_variable(a) then return bind(a, b) end
  if is_variable(b) then return bind(b, a) end
  return type(a) == "table" and alike(unify, a, b)
end

local function fit(template, term, frame)
  if type(template) ~= "table" then return unify(template, term) end
  local index = template.index
  if index then
    if frame[index] then return unify(frame[index], term) end
    frame[index] = term
    return true
  end
  term = follow(term)
  if is_variable(term) then return bind(term, instantiate(template, frame)) end
  return alike(fit, template, term, frame)
end

-- These three return whether there is a proof, and the open choices.
local prove, try_clauses, backtrack

function prove(goals, choices)
  if not goals then return true, choices end
  local term = follow(goals.term)
  if term == "!" then return prove(goals.next, goals.cut) end
  local predicate = predicates[term.name]
  if type(predicate) == "table" then return try_clauses(term, predicate, 1, goals.next, choices) end
  if predicate(unpack(term)) then return prove(goals.next, choices) end
  return backtrack(choices)
end

function try_clauses(term, clauses, from, goals, choices)
  local mark = trail_size
  for i = from, #clauses do
    local clause, frame = clauses[i], { nil, nil, nil, nil }
    if alike(fit, clause[1], term, frame) then
      local pending = goals
      for j = #clause, 2, -1 do pending = { term = instantiate(clause[j], frame), cut = choices, next = pending } end
      if i < #clauses then
        choices = { term = term, clauses = clauses, from = i + 1, goals = goals, mark = mark, next = choices }
      end
      return prove(pending, choices)
    end
    undo(mark)
  end
  return backtrack(choices)
end

function backtrack(choice)
  if not choice then return false end
  undo(choice.mark)
  return try_clauses(choice.term, choice.clauses, choice.from, choice.goals, choice.next)
end

local operations = { ["+"] = function(a, b) return a + b end, ["-"] = function(a, b) return a - b end }

local function evaluate(term)
  term = follow(term)
  if type(term) == "number" then return term end
  return operations[term.name](evaluate(term[1]), evaluate(term[2]))
end

function predicates.is(result, term) return unify(result, evaluate(term)) end
function predicates.differ(a, b) return evaluate(a) ~= evaluate(b) end

for _, rule in ipairs(rules) do
  local placeholders, size, clause = {}, 0, {}
  local function parse(form)
    if type(form) == "table" then
      local term = { name = form[1] }
      for i = 2, #form do term[i - 1] = parse(form[i]) end
      return term
    elseif type(form) == "string" and form:sub(1, 1) == "?" and not placeholders[form] then
      size = size + 1
      placeholders[form] = { index = size }
    end
    return placeholders[form] or form
  end
  for i, form in ipairs(rule) do clause[i] = parse(form) end
  predicates[clause[1].name] = predicates[clause[1].name] or {}
  table.insert(predicates[clause[1].name], clause)
end

local proofs, sum = 0, 0
for _ = 1, tonumber(arg[1]) do
  local answer = { binding = false }
  local proved, choices = prove({ term = { answer, name = "puzzle" } })
  while proved do
    proofs = proofs + 1
    sum = sum + proofs * follow(answer)
    proved, choices = backtrack(choices)
  end
  undo(0)
end
print(proofs .. " " .. sum)
