"""One module for each command. Each has a `register(app)`, and imports heavy modules late."""
