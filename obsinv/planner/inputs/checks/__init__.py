"""Checks on what reached the plan. They guess nothing, and ask in a warning."""
