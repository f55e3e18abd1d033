"""`python -m sparewise`."""

from sparewise.cli.app import main

main()
