"""The public functions: they take what users hold and return what users expect."""
