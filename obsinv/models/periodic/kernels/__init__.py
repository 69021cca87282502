"""The compiled loops. Import them late: numba is slow to load."""
