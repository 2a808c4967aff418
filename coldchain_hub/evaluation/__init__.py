"""The lane kernel and the evaluator: the only place where the model is arithmetic."""
