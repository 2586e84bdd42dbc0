"""Types and services that every other layer uses; it imports nothing else of ours."""
