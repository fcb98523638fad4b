"""Figures, the HTML report and GIS export."""
