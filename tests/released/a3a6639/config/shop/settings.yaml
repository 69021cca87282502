period: month
columns: {unit_cost: Buy price, age: Months on sale}
units: {holding_rate: year}
defaults:
  horizon: 12
  setup_cost: 30
  holding_rate: 24%
  service_target: 95%
  lifetime: weibull
  lifetime_mean: 60
  lifetime_sd: 20
sales_columns: {item: Ware, date: Tag, quantity: Menge}
