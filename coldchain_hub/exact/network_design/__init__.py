"""The lower bound that sees whole trucks: a Lagrangian relaxation of modular network design."""
