-- An interpreter walks a syntax tree: dispatch on eighteen kinds of node, environments and early exits.

local program = [[
  (let prime (fn (n)
               (let d 2
                 (do (while (< (* d d) (+ n 1))
                       (do (if (= (% n d) 0) (return 0) 0)
                           (set d (+ d 1))))
                     1)))
     (let steps (fn (n)
                  (let count 0
                    (do (while 1
                          (do (if (= n 1) (break) 0)
                              (set n (if (= (% n 2) 0) (/ n 2) (+ (* n 3) 1)))
                              (set count (+ count 1))))
                        count)))
       (let fib (fn (n) (if (< n 2) n (+ (call fib (- n 1)) (call fib (- n 2)))))
         (let counter (fn (total) (fn (n) (set total (+ total n))))
           (let add (call counter 0)
             (do (while (< 0 size)
                   (do (call add (call prime (+ size 1)))
                       (call add (call steps (+ (% size 100) 1)))
                       (call add (call fib (% size 10)))
                       (set size (- size 1))))
                 (call add 0)))))))]]

-- An environment is a chain of bindings. The ways out of a call and of a loop are bound in it too.
local function bind(name, value, outer) return { name = name, value = value, outer = outer } end

local function look_up(name, scope)
  while scope.name ~= name do scope = scope.outer end
  return scope
end

-- To leave is to throw the binding that names the way out, with the result in it.
local function leave(exit, result)
  exit.value = result
  error(exit)
end

local function catch(exit, body, ...)
  local finished, result = pcall(body, ...)
  if finished then return result end
  if result ~= exit then error(result, 0) end
  return exit.value
end

-- A node is an array of its parts, with the function that runs its kind.
local kinds = {}

kinds["+"] = function(node, scope) return node[1]:run(scope) + node[2]:run(scope) end
kinds["-"] = function(node, scope) return node[1]:run(scope) - node[2]:run(scope) end
kinds["*"] = function(node, scope) return node[1]:run(scope) * node[2]:run(scope) end
kinds["/"] = function(node, scope) return math.floor(node[1]:run(scope) / node[2]:run(scope)) end
kinds["%"] = function(node, scope) return node[1]:run(scope) % node[2]:run(scope) end
kinds["<"] = function(node, scope) return node[1]:run(scope) < node[2]:run(scope) and 1 or 0 end
kinds["="] = function(node, scope) return node[1]:run(scope) == node[2]:run(scope) and 1 or 0 end
kinds["if"] = function(node, scope) return node[node[1]:run(scope) == 0 and 3 or 2]:run(scope) end
kinds["return"] = function(node, scope) leave(look_up("return", scope), node[1]:run(scope)) end
kinds["break"] = function(_, scope) leave(look_up("break", scope), 0) end

function kinds.constant(node) return node.value end
function kinds.reference(node, scope) return look_up(node.name, scope).value end
function kinds.fn(node, scope) return { parameter = node[1].name, body = node[2], scope = scope } end

function kinds.set(node, scope)
  local result = node[2]:run(scope)
  look_up(node[1].name, scope).value = result
  return result
end

kinds["do"] = function(node, scope)
  local result = 0
  for i = 1, #node do result = node[i]:run(scope) end
  return result
end

function kinds.let(node, scope)
  local inner = bind(node[1].name, 0, scope)
  inner.value = node[2]:run(inner)
  return node[3]:run(inner)
end

local function repeat_while(test, body, scope)
  while test:run(scope) ~= 0 do body:run(scope) end
  return 0
end

kinds["while"] = function(node, scope)
  local exit = bind("break", 0, scope)
  return catch(exit, repeat_while, node[1], node[2], exit)
end

function kinds.call(node, scope)
  local closure, argument = node[1]:run(scope), node[2]:run(scope)
  local exit = bind("return", 0, closure.scope)
  return catch(exit, closure.body.run, closure.body, bind(closure.parameter, argument, exit))
end

local next_token = program:gsub("[()]", " %0 "):gmatch("%S+")

local function parse(token)
  if tonumber(token) then return { run = kinds.constant, value = tonumber(token) } end
  if token ~= "(" then return { run = kinds.reference, name = token } end
  local head = next_token()
  local node = { run = kinds[head], name = head }
  for part in next_token do
    if part == ")" then return node end
    node[#node + 1] = parse(part)
  end
end

print(parse(next_token()):run(bind("size", tonumber(arg[1]))))
