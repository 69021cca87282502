"""The pages and figures that a planner reads. Nothing is solved here."""
