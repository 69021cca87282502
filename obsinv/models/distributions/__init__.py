"""Lifetimes, demands, and the families of distributions that name them."""
