"""Reaching a Prefect server, and saying why it cannot be reached."""

import os
from urllib.parse import urlsplit

import httpx

from sparewise.domain.errors import InputError

LOOPBACK = ("127.0.0.1", "localhost", "::1")
PROXY_VARIABLES = ("all_proxy", "http_proxy", "https_proxy")


def keep_from_proxy(url: str) -> None:
    """Reach loopback directly. httpx fails on a SOCKS proxy even where it would not use it, so that is unset."""
    host = urlsplit(url).hostname
    if host not in LOOPBACK:
        return
    exempt = os.environ.get("no_proxy") or os.environ.get("NO_PROXY")
    if exempt != "*":
        os.environ["no_proxy"] = os.environ["NO_PROXY"] = f"{exempt},{host}" if exempt else str(host)
    for name, proxy in list(os.environ.items()):
        if name.lower() in PROXY_VARIABLES and proxy.lower().startswith("socks"):
            del os.environ[name]


def require_answer(url: str) -> None:
    """The health check wants no password, so a question follows that does."""
    from prefect.client.orchestration import get_client

    try:
        keep_from_proxy(url)
        with get_client(sync_client=True) as client:
            if fault := client.api_healthcheck():
                raise fault
            client.read_flows(limit=1)
    except httpx.HTTPStatusError as error:
        if error.response.status_code not in (httpx.codes.UNAUTHORIZED, httpx.codes.FORBIDDEN):
            raise no_answer(url, error) from None
        raise InputError(
            f"The Prefect server at {url} refuses these credentials. Set PREFECT_API_AUTH_STRING to its user:password, "
            "or PREFECT_API_KEY for Prefect Cloud. Or unset PREFECT_API_URL to use a temporary server."
        ) from None
    except ImportError:
        raise InputError(
            f'A SOCKS proxy is set, and the Prefect server is at {url}. Install "httpx[socks]" to go through it, or '
            "unset ALL_PROXY and its like."
        ) from None
    except (httpx.HTTPError, httpx.InvalidURL, ValueError) as error:
        raise no_answer(url, error) from None


def no_answer(url: str, fault: Exception) -> ConnectionError:
    return ConnectionError(
        f"The Prefect server at {url} does not answer: {fault}. Start it, or unset PREFECT_API_URL to use a "
        "temporary one."
    )
