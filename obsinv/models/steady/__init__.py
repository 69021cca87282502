"""Continuous review with steady demand."""
