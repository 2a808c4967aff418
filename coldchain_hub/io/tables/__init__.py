"""One reader for every table, as people save them."""
