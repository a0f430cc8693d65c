import sys

from varcable_ros.nodes.main import main

sys.exit(main())
