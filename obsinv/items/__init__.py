"""An item is a row of parameters. Here it is checked, and becomes a model. Studies and plans share this."""
