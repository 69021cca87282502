"""The questions that come after an order: what to sell off, how to spend a budget, one service target."""
