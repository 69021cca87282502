"""A reader for each file format. Each gives plain cells."""
