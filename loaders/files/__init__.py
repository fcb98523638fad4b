"""Readers for tables and GIS files."""
