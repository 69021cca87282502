# Snakemake on Slurm. docs/cluster.md says what a site must add.
executor: slurm
jobs: 200
retries: 2
latency-wait: 60 # shared file systems can be slow to show a new file
keep-going: true
show-failed-logs: true

# Each retry gets more, in case memory or time was the cause. Light rules stay on the login node.
set-resources:
  sample: {mem_mb: 2000 * attempt, runtime: 60 * attempt}
  solve: {mem_mb: 1500 * attempt, runtime: 60 * attempt}
  optimum: {mem_mb: 1500 * attempt, runtime: 60 * attempt}
  join: {mem_mb: 1500 * attempt, runtime: 60 * attempt}
  summary: {mem_mb: 1000 * attempt, runtime: 30 * attempt}
  paper_tables: {mem_mb: 1000 * attempt, runtime: 30 * attempt}
