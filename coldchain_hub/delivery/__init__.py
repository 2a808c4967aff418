"""Builds real delivery tours for a plan, with PyVRP. The evaluator then prices them."""
