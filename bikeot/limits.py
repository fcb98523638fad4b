"""Sizes beyond which bikeot refuses at once, instead of running out of memory later."""

MAX_NODES = 2_000_000
MAX_ORIGINS = 10_000  # a trip matrix this size takes 800 MB
MAX_UNPACKED_BYTES = 8 * 2**30
