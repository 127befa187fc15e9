"""`python -m picodim`."""

import sys

from picodim.cli import main

sys.exit(main())
