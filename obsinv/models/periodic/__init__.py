"""Periodic review with random demand."""
