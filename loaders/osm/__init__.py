"""Readers for OpenStreetMap."""
