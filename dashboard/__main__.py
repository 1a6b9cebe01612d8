"""`python -m dashboard` is the same as `pmu-planner`."""

import sys

from dashboard.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
