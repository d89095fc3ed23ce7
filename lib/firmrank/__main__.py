import sys

from firmrank.cli import main

if __name__ == "__main__":
    sys.exit(main())
