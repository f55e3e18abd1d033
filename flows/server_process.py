"""A Prefect server on loopback that cannot outlive its parent. `server.py` runs this file.

The server that Prefect starts by itself is stopped at exit, so it survives a parent that is killed. This one watches
its standard input, which the operating system closes however the parent ends.
"""

import gc
import os
import shutil
import socket
import sys
import threading
from contextlib import suppress


def main(is_temporary: bool, scratch: list[str]) -> None:
    """`scratch` has any folder that was made for it, and that a killed parent cannot remove."""
    listener = socket.create_server(("127.0.0.1", 0))
    port = listener.getsockname()[1]
    with suppress(BrokenPipeError):
        print(port, flush=True)
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    threading.Thread(target=_exit_with_parent, args=[scratch], daemon=True).start()
    os.environ["PREFECT_UI_API_URL"] = f"http://127.0.0.1:{port}/api"

    gc.disable()  # the imports make no garbage, and looking for some is slow
    import asyncio

    import uvicorn
    from filelock import FileLock
    from prefect.server.api.server import create_app
    from prefect.settings import get_current_settings

    app = create_app(ephemeral=is_temporary, final=True)
    gc.freeze()
    gc.enable()
    server = uvicorn.Server(uvicorn.Config(app, log_level="error", lifespan="on"))

    async def serve() -> None:
        # Two servers that create Prefect's database at the same time both fail.
        with FileLock(get_current_settings().home / "sparewise-start.lock"):
            serving = asyncio.create_task(server.serve([listener]))
            while not (server.started or serving.done()):
                await asyncio.sleep(0.05)
        await serving

    asyncio.run(serve())


def _exit_with_parent(scratch: list[str]) -> None:
    os.read(sys.stdin.fileno(), 1)
    for folder in scratch:
        shutil.rmtree(folder, ignore_errors=True)
    os._exit(0)  # all that the server holds is in its database, which is written in transactions


if __name__ == "__main__":
    main(is_temporary=sys.argv[1] == "temporary", scratch=sys.argv[2:])
