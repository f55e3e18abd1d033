"""As `sitecustomize`, this records every address that a Python process turns to, and refuses all but loopback."""

import os
import sys

LOOPBACK = ("127.0.0.1", "::1", "localhost")


def check(event, arguments):
    if event in ("socket.connect", "socket.bind", "socket.sendto", "socket.sendmsg"):
        host = arguments[1][0] if isinstance(arguments[1], tuple) else None  # or a Unix socket
    elif event in ("socket.getaddrinfo", "socket.gethostbyname", "socket.gethostbyaddr"):
        host = arguments[0]
    else:
        return
    if host is None:
        return
    host = host.decode() if isinstance(host, bytes) else host
    with open(os.environ["ADDRESS_LOG"], "a") as log:  # noqa: PTH123
        print(os.getpid(), event, host, sep=",", file=log)
    if host not in LOOPBACK:
        raise OSError(f"{host} is beyond loopback")


if __name__ == "sitecustomize":
    sys.addaudithook(check)
