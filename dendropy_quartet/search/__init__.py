"""Searches for the best tree under the quartet score and under deep coalescence."""
