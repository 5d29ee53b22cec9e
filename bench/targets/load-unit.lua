-- Department 9999: its stock, prices and report.
-- A large program is made of copies of this file, each under a number of its own.

do
  local Item9999 = {}
  Item9999.__index = Item9999

  local settings_9999 = { currency = "EUR", reorder_level = 12, rebate = 9999 % 7 }

  local function new_item_9999(name, price, stock)
    if price < 0 then
      error("department 9999 refuses a negative price: " .. price)
    end
    return setmetatable({ name = name, price = price, stock = stock }, Item9999)
  end

  function Item9999:label()
    return self.name:upper() .. "/9999"
  end

  -- The price of one piece, which falls as the order grows.
  local function unit_price_9999(item, quantity)
    local price, rebate = item.price, settings_9999.rebate
    if quantity >= 100 then
      return price - 3 * rebate
    elseif quantity >= 10 then
      return price - rebate
    end
    return price
  end

  local function sell_9999(item, quantity)
    local sold = math.min(quantity, item.stock)
    item.stock = item.stock - sold
    return sold * unit_price_9999(item, sold)
  end

  local function running_low_9999(items)
    local low = {}
    for _, item in ipairs(items) do
      if item.price > 0 and item.stock < settings_9999.reorder_level then
        low[#low + 1] = item
      end
    end
    return low
  end

  local function stock_value_9999(items)
    local total = 0
    for _, item in ipairs(items) do
      total = total + item.price * item.stock
    end
    return total
  end

  local function report_9999(items, orders)
    local takings, labels = 0, {}
    for i, item in ipairs(items) do
      if orders[i] ~= 0 then
        takings = takings + sell_9999(item, orders[i])
      end
    end
    for i, item in ipairs(running_low_9999(items)) do
      labels[i] = item:label()
    end
    return takings .. " " .. settings_9999.currency .. " taken, "
      .. stock_value_9999(items) .. " in stock, reorder " .. table.concat(labels, ", ")
  end

  print(report_9999({
    new_item_9999("bolt", 25, 9999),
    new_item_9999("hinge", 140, 20),
    new_item_9999("latch", 9999, 3),
  }, { 150, 15, 0 }))
end
