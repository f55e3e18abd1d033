"""`python -m sparewise`."""

from sparewise.cli.app import command_line

command_line()
