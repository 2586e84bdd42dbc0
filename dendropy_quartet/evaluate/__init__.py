"""Questions about a species tree: its errors, its gene trees, and the loci that it needs."""
