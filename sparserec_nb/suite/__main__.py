"""Run the command as ``python -m sparserec_nb.suite``."""

import sys

from .cli import main

sys.exit(main())
