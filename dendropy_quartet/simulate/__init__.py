"""Simulating species trees, gene trees and insertions under the multispecies coalescent."""
