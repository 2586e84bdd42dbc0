"""Run the command line as ``python -m dendropy_quartet``."""

import sys

from dendropy_quartet.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
