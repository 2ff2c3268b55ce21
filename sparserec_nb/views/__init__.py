"""Figures and widgets, one module for each notebook. No algorithm depends on them."""
