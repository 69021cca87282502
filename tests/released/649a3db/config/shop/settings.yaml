period: month
columns: {unit_cost: Buy price, location: Warehouse, reserved: Committed}
units: {holding_rate: year}
defaults: {horizon: 12, setup_cost: 30, holding_rate: 24%, service_target: 95%, lifetime: uniform}
sales_columns: {item: Part, date: Posted, quantity: Units, location: Site}
sales_factors:
  Entry: {Sale: -1, Purchase: 0}
  Unit: {Each: 1, Box: pack_size}
as_of: 2024-12-31
forecast: {seasons: false, trend: auto, life_cycle: false}
