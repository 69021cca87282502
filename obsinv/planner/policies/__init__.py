"""The best policy for a row of random demand. All is in whole units, whatever the grain."""
