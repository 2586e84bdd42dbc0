"""Swappable parts: their protocols, the hooks that hand them over, and the registry."""
