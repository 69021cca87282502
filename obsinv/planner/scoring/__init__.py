"""An item's model as the planner solves it. Any such model can score any item's policy."""
