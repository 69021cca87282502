"""The best policy for an item of random demand. All is in whole units, whatever the grain."""
