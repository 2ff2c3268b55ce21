"""Figures and widgets, one module for each notebook. No algorithm depends on them."""

import pkgutil as _pkgutil

import lazy_loader as _lazy_loader

# A module loads when it is first used, as in ``sr.views.overview``.
__getattr__ = _lazy_loader.attach(__name__, [m.name for m in _pkgutil.iter_modules(__path__)])[0]
