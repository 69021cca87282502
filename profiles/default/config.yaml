# Applies to every run, on a cluster too.
scheduler: greedy # the jobs are alike, so the default solver would only cost time
show-failed-logs: true # a job says in its log why it failed
