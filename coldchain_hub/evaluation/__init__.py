"""The evaluator and the rules that it applies: the only place where the model is arithmetic."""
