"""What finishes a node without further branching of ours: enumeration, or SCIP."""
