"""Rows become advice: for one item, with its warnings, and for a whole catalogue."""
