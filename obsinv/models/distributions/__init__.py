"""Lifetimes, demands, the families that name them, and their fits to data."""
