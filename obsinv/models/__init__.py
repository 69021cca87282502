"""The mathematics: no files, no pandas, no Snakemake."""
