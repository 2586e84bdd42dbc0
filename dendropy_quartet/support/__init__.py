"""Local posterior support and coalescent branch lengths."""
