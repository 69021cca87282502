# Snakemake on Slurm. docs/cluster.md says what a site must add.
executor: slurm
jobs: 200
retries: 2 # each gets more memory and time, by the rules of the Snakefile
latency-wait: 60 # shared file systems can be slow to show a new file
keep-going: true
show-failed-logs: true
