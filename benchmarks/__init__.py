"""`make bench`. Each figure is a ratio within one run, taken after both sides gave the same answer."""
