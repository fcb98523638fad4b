"""Solvers: a network, a demand and edge weights in, a flow out."""
