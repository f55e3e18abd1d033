"""The command line: a module per command. Each imports what it needs when it runs, so that `--help` is instant."""
