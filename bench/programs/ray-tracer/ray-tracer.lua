-- Mirrored balls on a chequered floor: small records of floats that die young, and dispatch on shapes.

local sqrt, floor = math.sqrt, math.floor

local function vec(x, y, z) return { x = x, y = y, z = z } end
local function add(a, b) return vec(a.x + b.x, a.y + b.y, a.z + b.z) end
local function subtract(a, b) return vec(a.x - b.x, a.y - b.y, a.z - b.z) end
local function multiply(a, b) return vec(a.x * b.x, a.y * b.y, a.z * b.z) end
local function scale(v, factor) return vec(v.x * factor, v.y * factor, v.z * factor) end
local function divide(v, divisor) return scale(v, 1.0 / divisor) end
local function dot(a, b) return a.x * b.x + a.y * b.y + a.z * b.z end
local function cross(a, b) return vec(a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x) end
local function unit(v) return divide(v, sqrt(dot(v, v))) end
local function reflect(direction, normal) return subtract(direction, scale(normal, 2.0 * dot(direction, normal))) end
local function blend(a, b, share) return add(a, scale(subtract(b, a), share)) end

local NEAR = 1e-6
local BLACK, AMBIENT = vec(0.0, 0.0, 0.0), vec(0.08, 0.09, 0.12)
local HORIZON, ZENITH = vec(0.9, 0.85, 0.8), vec(0.1, 0.3, 0.8)

local Sphere, Plane = {}, {}
Sphere.__index, Plane.__index = Sphere, Plane

function Sphere:distance_to(origin, direction)
  local offset = subtract(self.centre, origin)
  local middle = dot(offset, direction)
  local square = middle * middle + self.radius * self.radius - dot(offset, offset)
  if square > 0.0 then
    local half_chord = sqrt(square)
    if middle - half_chord > NEAR then return middle - half_chord end
    if middle + half_chord > NEAR then return middle + half_chord end
  end
end

function Sphere:normal_at(point) return divide(subtract(point, self.centre), self.radius) end

function Plane:distance_to(origin, direction)
  local slope = dot(self.normal, direction)
  if slope < 0.0 then
    local distance = dot(self.normal, subtract(self.point, origin)) / slope
    if distance > NEAR then return distance end
  end
end

function Plane:normal_at() return self.normal end

local shade

local function colour_along(scene, origin, direction, bounces)
  local nearest, least = nil, math.huge
  for _, shape in ipairs(scene.shapes) do
    local distance = shape:distance_to(origin, direction)
    if distance and distance < least then nearest, least = shape, distance end
  end
  if not nearest then return blend(HORIZON, ZENITH, sqrt(math.abs(direction.y))) end
  local point = add(origin, scale(direction, least))
  return shade(nearest.material, scene, point, nearest:normal_at(point), direction, bounces)
end

local function is_shadowed(scene, point, direction, reach)
  for _, shape in ipairs(scene.shapes) do
    local distance = shape:distance_to(point, direction)
    if distance and distance < reach then return true end
  end
  return false
end

local function light_from(lamp, scene, point, normal)
  local offset = subtract(lamp.position, point)
  local reach = sqrt(dot(offset, offset))
  local direction = divide(offset, reach)
  local facing = dot(normal, direction)
  if facing > 0.0 and not is_shadowed(scene, point, direction, reach) then return scale(lamp.colour, facing) end
  return BLACK
end

function shade(paint, scene, point, normal, direction, bounces)
  local light = AMBIENT
  for _, lamp in ipairs(scene.lamps) do light = add(light, light_from(lamp, scene, point, normal)) end
  local matt = multiply(paint.pigment(point), light)
  if bounces > 0 and paint.gloss > 0.0 then
    return blend(matt, colour_along(scene, point, reflect(direction, normal), bounces - 1), paint.gloss)
  end
  return matt
end

local function camera(scene, eye, target)
  local ahead = unit(subtract(target, eye))
  local across = unit(cross(vec(0.0, 1.0, 0.0), ahead))
  local down = cross(across, ahead)
  return function(x, y)
    return colour_along(scene, eye, unit(add(add(ahead, scale(across, x)), scale(down, y))), 5)
  end
end

local function octet(brightness) return floor(255.0 * sqrt(math.min(brightness, 1.0))) end

local function chequered(point)
  return (floor(point.x) + floor(point.z)) % 2 == 0 and vec(0.8, 0.8, 0.7) or vec(0.1, 0.1, 0.2)
end

local shapes = {
  setmetatable({ point = vec(0.0, 0.0, 0.0), normal = vec(0.0, 1.0, 0.0),
                 material = { pigment = chequered, gloss = 0.2 } }, Plane),
}
for n = 0, 8 do
  local colour = vec(0.1 * n, 0.4, 0.9 - 0.1 * n)
  shapes[#shapes + 1] = setmetatable({
    centre = vec(2.0 * (n % 3 - 1), 0.8, 2.0 * floor(n / 3)), radius = 0.8,
    material = { pigment = function() return colour end, gloss = 0.1 * n },
  }, Sphere)
end
local lamps = {
  { position = vec(-6.0, 8.0, -6.0), colour = vec(0.8, 0.7, 0.6) },
  { position = vec(7.0, 6.0, -3.0), colour = vec(0.2, 0.3, 0.4) },
}

local size, sum = tonumber(arg[1]), 0
local view = camera({ shapes = shapes, lamps = lamps }, vec(1.3, 4.1, -5.7), vec(0.0, 0.5, 1.5))
for row = 0, size - 1 do
  for column = 0, size - 1 do
    local colour = view((column + 0.5) / size - 0.5, (row + 0.5) / size - 0.5)
    sum = sum + octet(colour.x) + 2 * octet(colour.y) + 3 * octet(colour.z)
  end
end
print(sum)
