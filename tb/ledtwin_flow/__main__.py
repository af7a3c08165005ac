import sys

from ledtwin_flow.cli import main

sys.exit(main())
