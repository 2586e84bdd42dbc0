"""Loci, which vote on quartets: gene trees and insertion matrices, with their kernels."""
