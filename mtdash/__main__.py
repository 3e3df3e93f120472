import sys

from mtdash.cli import main

sys.exit(main())
