"""Compiled kernels for the densest subgraph of one graph or one interval."""
