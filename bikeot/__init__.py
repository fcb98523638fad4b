"""Optimal-transport routing of cyclists on a city's roads and protected tracks."""
