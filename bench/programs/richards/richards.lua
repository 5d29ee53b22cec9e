-- Martin Richards's simulation of an operating system's scheduler: dispatch and mutable
-- records. Each task has one of four roles, whose step yields the task to consider next.

local floor = math.floor

-- LuaJIT has a library for this and Lua 5.4 an operator, which LuaJIT cannot parse.
local exclusive_or = bit and bit.bxor or load("return function(a, b) return a ~ b end")()

local IDLER, WORKER, HANDLER_A, HANDLER_B, DEVICE_A, DEVICE_B = 1, 2, 3, 4, 5, 6
local PAYLOAD_SIZE = 4

local tasks = {}
local packets_sent, holds = 0, 0

-- An empty field holds false, since nil would send each read on to the metatable.
local function new_class()
  local class = {}
  class.__index = class
  return class
end

-- The scheduler

local function enqueue(queue, packet)
  packet.link = false
  if not queue then
    return packet
  end
  local tail = queue
  while tail.link do
    tail = tail.link
  end
  tail.link = packet
  return queue
end

local function suspend(task)
  task.waiting = true
  return task
end

local function hold(task)
  holds = holds + 1
  task.held = true
  return task.link
end

local function release(task, address)
  local target = tasks[address]
  target.held = false
  return target.priority > task.priority and target or task
end

local function send_packet(task, packet)
  local target = tasks[packet.address]
  local inbox = target.inbox
  packets_sent = packets_sent + 1
  packet.address = task.address
  target.inbox = enqueue(inbox, packet)
  return not inbox and target.priority > task.priority and target or task
end

local function schedule(task)
  while task do
    if task.held then
      task = task.link
    elseif not task.waiting then
      task = task.role:step(task, false)
    elseif task.inbox then
      local packet = task.inbox
      task.inbox = packet.link
      task.waiting = false
      task = task.role:step(task, packet)
    else
      task = task.link
    end
  end
end

-- The roles

local Idler = new_class()

function Idler:step(task)
  self.remaining = self.remaining - 1
  local control = self.control
  if self.remaining == 0 then
    return hold(task)
  elseif control % 2 == 0 then
    self.control = floor(control / 2)
    return release(task, DEVICE_A)
  end
  self.control = exclusive_or(floor(control / 2), 0xd008)
  return release(task, DEVICE_B)
end

local Worker = new_class()

function Worker:step(task, packet)
  if not packet then
    return suspend(task)
  end
  self.destination = self.destination == HANDLER_A and HANDLER_B or HANDLER_A
  packet.address = self.destination
  packet.datum = 0
  for i = 1, PAYLOAD_SIZE do
    self.letter = self.letter % 26 + 1
    packet.payload[i] = self.letter
  end
  return send_packet(task, packet)
end

local Handler = new_class()

function Handler:step(task, packet)
  if packet then
    if packet.kind == "work" then
      self.jobs = enqueue(self.jobs, packet)
    else
      self.carriers = enqueue(self.carriers, packet)
    end
  end
  local job, carrier = self.jobs, self.carriers
  if not job then
    return suspend(task)
  elseif job.datum == PAYLOAD_SIZE then
    self.jobs = job.link
    return send_packet(task, job)
  elseif carrier then
    self.carriers = carrier.link
    job.datum = job.datum + 1
    carrier.datum = job.payload[job.datum]
    return send_packet(task, carrier)
  end
  return suspend(task)
end

local Device = new_class()

function Device:step(task, packet)
  local pending = self.pending
  if packet then
    self.pending = packet
    return hold(task)
  elseif pending then
    self.pending = false
    return send_packet(task, pending)
  end
  return suspend(task)
end

-- The system

local function make_packets(number, address, kind)
  return number > 0 and {
    link = make_packets(number - 1, address, kind),
    address = address, kind = kind, datum = 0, payload = { 0, 0, 0, 0 },
  }
end

-- Tasks are added by rising address and priority, and each links to the one before.
local function add_task(address, role, inbox)
  tasks[address] = {
    link = tasks[address - 1] or false,
    address = address, priority = address * 1000, role = role,
    inbox = inbox, waiting = address ~= IDLER, held = false,
  }
end

add_task(IDLER, setmetatable({ remaining = tonumber(arg[1]), control = 1 }, Idler), false)
add_task(WORKER, setmetatable({ destination = HANDLER_A, letter = 0 }, Worker),
         make_packets(2, WORKER, "work"))
add_task(HANDLER_A, setmetatable({ jobs = false, carriers = false }, Handler),
         make_packets(3, DEVICE_A, "device"))
add_task(HANDLER_B, setmetatable({ jobs = false, carriers = false }, Handler),
         make_packets(3, DEVICE_B, "device"))
add_task(DEVICE_A, setmetatable({ pending = false }, Device), false)
add_task(DEVICE_B, setmetatable({ pending = false }, Device), false)
schedule(tasks[DEVICE_B])
print(packets_sent .. " packets, " .. holds .. " holds")
