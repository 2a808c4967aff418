"""The Benders master problem of a domain: its costs, its side rows, and its optimality cuts."""
