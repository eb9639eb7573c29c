"""`python -m explorer` is the command `kriging-explorer`."""

from explorer.cli import main

main()
