"""What each command does. `obsinv.cli` imports these late, so that `--help` is quick."""
