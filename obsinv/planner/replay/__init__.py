"""A replay: plan anew in each past period from earlier sales alone, and see what that would have cost."""
