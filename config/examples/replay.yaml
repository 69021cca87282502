# yaml-language-server: $schema=../schema.json
#
# What `obsinv replay` does, at several service targets. The figure sets each policy's cost against its
# fill rate, so that they can be compared at equal service.
run: [replay]
studies:
  replay:
    model: replay
    instances: shop/export.csv
    sales: shop/sales.csv
    settings: shop/settings.yaml
    periods: 12
    sweep:
      service_target: [70%, 80%, 90%, 95%, 99%]
