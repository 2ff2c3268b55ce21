"""What few or noisy samples can tell: `estimate`, the search and `certify`."""
