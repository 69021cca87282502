"""Reports that were laid out for people to read, and how they become plain tables."""
