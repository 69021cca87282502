"""The researcher's wing: configs, studies, their tables and figures, and running them."""
