"""DendroPy and Biopython objects to core types and back."""
