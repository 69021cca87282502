"""Frames into tables, figures and the page. Nothing is solved here."""
