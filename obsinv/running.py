"""Where the workflow is, for a Snakefile that imports it as a module."""

from obsinv.research.running import SNAKEFILE

__all__ = ["SNAKEFILE"]
