"""`python -m explorer` is the command `kriging-explorer`."""

from explorer.cli import main

# A local cluster's workers import this file too.
if __name__ == "__main__":
    main()
