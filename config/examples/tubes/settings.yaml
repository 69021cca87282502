period: month
columns: {min_stock: Critical qty}
defaults:
  last_order: 0            # today's order is the last
  horizon: 66              # months of service that are left
  lifetime: deterministic  # service does not end sooner
  lost_sales: true         # a unit that is short is bought from a broker, once,
  backlog_cost: 300%       # at three times its price
  repair_cost: 20
  setup_cost: 100
  holding_rate: 1.5%       # of the price, each month
  salvage_value: -10%      # scrapping a unit at the end costs money
  resale_value: 15%        # what a unit fetches if it is sold off today
