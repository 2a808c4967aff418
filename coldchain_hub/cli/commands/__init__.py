"""One module for each command. Each imports heavy modules only when it needs them."""
