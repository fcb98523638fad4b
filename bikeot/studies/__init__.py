"""Studies made of many solves: sweeps, draws of origins, comparisons and calibration."""
