"""A study is read from a config, becomes a table of instances, and is solved into a table of results."""
