"""`sparewise serve`."""

from sparewise.cli.options import Folder, Out, Set, Verbose, overrides
from sparewise.cli.terminal import say
from sparewise.warehouse.folder import output_folder


def serve(folder: Folder, out: Out = None, sets: Set = None, verbose: Verbose = False) -> None:
    """Run the annual and quarterly reviews on schedule, and stratify whenever the input files change."""
    from sparewise.deployments.serve import serve as serve_folder

    serve_folder(folder, output_folder(folder, out), overrides(None, sets), say, verbose=verbose)
