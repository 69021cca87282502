"""A planner's files become rows: the settings, the item table, the sales, and histories of past items."""
