"""Past sales become units by item and period. Start at `reading.py`."""
