"""Hands solver-neutral models to SCIP. It trusts only what the evaluator confirms."""
