"""`sparewise desk`."""

import threading
import webbrowser
from typing import Annotated

import typer

from sparewise.cli.options import Folder, Out, Set, overrides
from sparewise.cli.terminal import say
from sparewise.domain.errors import InputError
from sparewise.warehouse.folder import output_folder

Port = Annotated[
    int | None, typer.Option(metavar="N", min=0, max=65535, help="Default: 8642, or a free one if that is taken.")
]
NoBrowser = Annotated[bool, typer.Option("--no-browser", help="Only print the address.")]


def desk(folder: Folder, port: Port = None, no_browser: NoBrowser = False, out: Out = None, sets: Set = None) -> None:
    """Work through the proposals in a browser: accept, reject or change them, and send the result back to the ERP."""
    if not folder.is_dir():
        raise InputError(f"{folder} is not a folder. Give the folder that holds your exports.")
    chosen = overrides(None, sets)

    from sparewise.desk.server import serve
    from sparewise.desk.state import Desk

    def announce(address: str) -> None:
        say(f"The desk is at {address}", "bold")
        say("Only this computer can reach it. Press Ctrl+C to close it.")
        if not no_browser:  # some browsers do not return until they are closed
            threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()

    serve(Desk(folder, output_folder(folder, out), chosen), port, announce)
