"""Quick lower bounds that need no master problem: on the whole problem, and on single backbones."""
