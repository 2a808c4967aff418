"""Problem files, tables, benchmarks, designs and results."""
