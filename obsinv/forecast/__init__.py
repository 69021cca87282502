"""A lifetime from past items, and demand from past sales. Arrays in, arrays out."""
