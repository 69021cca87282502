"""Turns results into tables, figures and the report page. Nothing is solved here."""
