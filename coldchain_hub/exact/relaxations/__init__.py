"""The relaxations that bound a node. `protocol.py` says what one is; `registry.py` lists them."""
