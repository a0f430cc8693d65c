import sys

from varcable_ros.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
