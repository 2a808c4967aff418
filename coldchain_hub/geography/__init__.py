"""Where sites are, and the roads between them."""
