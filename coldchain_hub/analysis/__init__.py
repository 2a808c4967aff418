"""Questions about problems and designs: checks, diagnosis, comparison, outages, sweeps."""
