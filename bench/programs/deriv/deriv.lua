-- Symbolic differentiation of a polynomial, over and over: symbols and short-lived lists.

-- An expression is a number, a name, or an array that starts with its operator. Constructors
-- reserve room for the usual operands, which spares the array from growing step by step.
local function derive(expression)
  if type(expression) ~= "table" then
    return expression == "x" and 1 or 0
  end
  local operator = expression[1]
  if operator == "+" or operator == "-" then
    local result = { operator, nil, nil, nil }
    for i = 2, #expression do
      result[i] = derive(expression[i])
    end
    return result
  elseif operator == "*" then
    local sum = { "+", nil, nil, nil }
    for i = 2, #expression do
      local factor = expression[i]
      sum[i] = { "/", derive(factor), factor }
    end
    return { "*", expression, sum }
  end
  error("no rule for " .. operator)
end

local function render(expression)
  if type(expression) ~= "table" then
    return tostring(expression)
  end
  local parts = {}
  for i, part in ipairs(expression) do
    parts[i] = render(part)
  end
  return "(" .. table.concat(parts, " ") .. ")"
end

local polynomial = {
  "+", { "*", 3, "x", "x" }, { "*", "a", "x", "x" }, { "-", { "*", "b", "x" }, "x" }, 5,
}

local terms, derivative = 0, 0
for _ = 1, tonumber(arg[1]) do
  derivative = derive(polynomial)
  terms = terms + #derivative
end
print(terms .. " " .. render(derivative))
