"""Configs, draws and item tables, and tables of instances into tables of results."""
