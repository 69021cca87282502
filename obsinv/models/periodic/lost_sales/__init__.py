"""Lost sales with a lead time, where the best order depends on each open order and not only on their sum.

A *pipeline* is the units due 1, 2, … periods from now, and has one entry fewer than the lead time. The stock
is what is on hand after this period's arrival, and the *position* is the stock plus the pipeline.
"""
