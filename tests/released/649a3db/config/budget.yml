budget: 600
exact: true
