"""Plain, slow versions of the fast routines. They share no code with the product."""
