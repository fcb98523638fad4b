"""Optimal-transport routing of cyclists on a city's roads and protected tracks.

`__init__.pyi` lists the public API. Each name loads on first use, so importing bikeot is instant.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
