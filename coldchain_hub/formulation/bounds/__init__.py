"""Lower bounds, a file for each, with the features that it is valid for. See docs/proofs.md."""
