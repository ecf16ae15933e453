"""Who may watch the show, and who may act on it."""

import hashlib
import re
import secrets
import socket
from collections.abc import Sequence
from enum import IntEnum

from aiohttp import web

from livealign.errors import InputError
from livealign.show.sinks.network import Destination

MIN_TOKEN_CHARACTERS = 8

_ORIGIN = re.compile(r"(https?)://([\w.-]+|\[[\da-f:.]+\])(:\d+)?(/.*)?")


class Role(IntEnum):
    STRANGER = 0
    WATCHER = 1
    OPERATOR = 2


class Access:
    """The token makes an operator, and the watch key a watcher.

    Attributes
    ----------
    watch_key : str
        It follows from the token, so that a screen's address holds from night to night.
    """

    def __init__(self, address: Destination, token: str | None, origins: Sequence[str]) -> None:
        if not address.is_loopback and len(token or "") < MIN_TOKEN_CHARACTERS:
            raise InputError(
                f"Anyone could control the show on {address}. "
                f"Give a --token of {MIN_TOKEN_CHARACTERS} characters or more."
            )
        self.token, self._origins, self.watch_key = token or "", origins, "only"
        if token:  # A slow hash, since the key may be on a poster and the token may be short.
            key = hashlib.pbkdf2_hmac("sha256", _bytes(token), b"livealign watch", 100_000)
            self.watch_key = key[:8].hex()
        # Cookies take no heed of ports, and a machine may run two shows.
        self.cookie = f"livealign-{hashlib.sha256(self.watch_key.encode()).hexdigest()[:8]}"

    def check_site(self, request: web.Request) -> None:
        """Refuse another site's page, unless it is a named one that asks for the feed."""
        # Another site can point its own name at this machine, but not a number or our name.
        name = socket.gethostname()
        ours = rf"{re.escape(name)}|{re.escape(name.split('.')[0])}(\.local|\.lan)?"
        names = rf"([\d.]+|\[[\da-f:.]+\]|localhost|{ours})(:\d+)?"
        host = request.headers.get("Host", "")
        if not re.fullmatch(names, host, re.IGNORECASE):
            raise web.HTTPForbidden(text="Open the monitor by this machine's IP address.")
        origin = request.headers.get("Origin", f"http://{host}")
        if origin != f"http://{host}" and not (request.path == "/feed" and origin in self._origins):
            raise web.HTTPForbidden(
                text="Other sites may not use the monitor. --origin lets one read /feed."
            )

    def role_of(self, request: web.Request) -> Role:
        """An address with `watch` in it can only watch, even if the show has no token."""
        query = request.query
        if "watch" not in query and self._accepts(query.get("token", ""), self.token):
            return Role.OPERATOR
        keys = query.get("watch", ""), request.cookies.get(self.cookie, "")
        is_known = any(self._accepts(each, self.watch_key) for each in keys)
        return Role.WATCHER if is_known else Role.STRANGER

    def require(self, request: web.Request, role: Role) -> None:
        if (found := self.role_of(request)) < role:
            if found is Role.WATCHER and "watch" in request.query:
                raise web.HTTPForbidden(text="This address can only watch. Open /text or /video.")
            raise web.HTTPForbidden(text="Add ?token= and the show's token to the address.")

    def _accepts(self, given: str, secret: str) -> bool:
        return not self.token or secrets.compare_digest(_bytes(given), _bytes(secret))


def parse_origin(text: str) -> str:
    """Return a site as browsers name it."""
    if not (match := _ORIGIN.fullmatch(text.strip().lower())):
        raise InputError(
            f"Cannot read {text[:60]!r} as a site. Write one such as https://editor.example.org, "
            "or serve a file of your own with --pages."
        )
    scheme, host, port, _ = match.groups("")
    is_usual = (scheme, port) in (("http", ":80"), ("https", ":443"))
    return f"{scheme}://{host}{'' if is_usual else port}"


def _bytes(text: str) -> bytes:
    return text.encode(errors="replace")
