"""The multi-locus bootstrap: drawing replicates, keeping their trees, and counting splits."""
