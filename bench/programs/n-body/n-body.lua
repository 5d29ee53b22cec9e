-- The orbits of the Sun, Jupiter, Saturn, Uranus and Neptune: floats in mutable records.

local sqrt = math.sqrt

local SOLAR_MASS = 4.0 * math.pi * math.pi
local DAYS_PER_YEAR = 365.24

local function new_body(x, y, z, vx, vy, vz, mass)
  return {
    x = x, y = y, z = z,
    vx = vx * DAYS_PER_YEAR, vy = vy * DAYS_PER_YEAR, vz = vz * DAYS_PER_YEAR,
    mass = mass * SOLAR_MASS,
  }
end

local function solar_system()
  return {
    new_body(0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 1.0),
    new_body(4.841431442464721, -1.1603200440274284, -0.10362204447112311,
             0.001660076642744037, 0.007699011184197404, -6.90460016972063e-5,
             0.0009547919384243266),
    new_body(8.34336671824458, 4.124798564124305, -0.4035234171143214,
             -0.002767425107268624, 0.004998528012349172, 2.3041729757376393e-5,
             0.0002858859806661308),
    new_body(12.894369562139131, -15.111151401698631, -0.22330757889265573,
             0.002964601375647616, 0.0023784717395948095, -2.9658956854023756e-5,
             4.366244043351563e-5),
    new_body(15.379697114850917, -25.919314609987964, 0.17925877295037118,
             0.0026806777249038932, 0.001628241700382423, -9.515922545197159e-5,
             5.1513890204661145e-5),
  }
end

local function offset_momentum(bodies)
  local sun = bodies[1]
  for i = 2, #bodies do
    local body = bodies[i]
    local share = body.mass / SOLAR_MASS
    sun.vx = sun.vx - body.vx * share
    sun.vy = sun.vy - body.vy * share
    sun.vz = sun.vz - body.vz * share
  end
end

local function squared_length(x, y, z)
  return x * x + y * y + z * z
end

local function energy(bodies)
  local total = 0.0
  for i, a in ipairs(bodies) do
    total = total + 0.5 * a.mass * squared_length(a.vx, a.vy, a.vz)
    for j = i + 1, #bodies do
      local b = bodies[j]
      total = total - a.mass * b.mass / sqrt(squared_length(a.x - b.x, a.y - b.y, a.z - b.z))
    end
  end
  return total
end

local function advance(bodies, step)
  local count = #bodies
  for i = 1, count do
    local a = bodies[i]
    local x, y, z, vx, vy, vz, mass = a.x, a.y, a.z, a.vx, a.vy, a.vz, a.mass
    for j = i + 1, count do
      local b = bodies[j]
      local dx, dy, dz = x - b.x, y - b.y, z - b.z
      local squared = dx * dx + dy * dy + dz * dz
      local magnitude = step / (squared * sqrt(squared))
      local pull_on_a, pull_on_b = b.mass * magnitude, mass * magnitude
      vx = vx - dx * pull_on_a
      vy = vy - dy * pull_on_a
      vz = vz - dz * pull_on_a
      b.vx = b.vx + dx * pull_on_b
      b.vy = b.vy + dy * pull_on_b
      b.vz = b.vz + dz * pull_on_b
    end
    a.vx, a.vy, a.vz = vx, vy, vz
    a.x, a.y, a.z = x + step * vx, y + step * vy, z + step * vz
  end
end

local bodies = solar_system()
offset_momentum(bodies)
print(string.format("%.9f", energy(bodies)))
for _ = 1, tonumber(arg[1]) do
  advance(bodies, 0.01)
end
print(string.format("%.9f", energy(bodies)))
