"""The compiled loops. Import them inside the functions that call them, because numba is slow to load."""
