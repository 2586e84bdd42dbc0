"""Parsimony criteria and searches, SDPquartets, and supertrees."""
