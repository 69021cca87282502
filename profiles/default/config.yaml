# Applies to every run, on a cluster too.
scheduler: greedy # the jobs are alike, so the default solver would only cost time
