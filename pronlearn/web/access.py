"""Who may ask what of the server."""

import hmac
import ipaddress
import json
import os
import re
import secrets
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import NamedTuple
from urllib.parse import urlsplit

from pronlearn.atomic import replacing
from pronlearn.errors import InputError

REVIEWER, COLLEAGUE = ROLES = ("reviewer", "colleague")
PHONE = "phone"  # a telephone system, which may only ask who is reached
TOKENS_FILE = "tokens.json"

_VERSION = 1
_SHORTEST_TOKEN = 16
_PROXY_HEADERS = re.compile(
    r"(?i)forwarded|via|(x-)?(real|client|true-client)-ip|cdn-loop|x-(forwarded|original|envoy)-.*"
    r"|(cf|tailscale|ngrok|x-amzn)-.*|x-(request-id|scheme|host)"
)
_USE_URL = "Behind a proxy, start it with --url."


class Request(NamedTuple):
    headers: Mapping[str, str]
    offered: Sequence[str]  # tokens
    is_page: bool = False
    is_a_call: bool = False  # it only asks who is reached, as other programs on the machine do
    protocol: str = "HTTP/1.1"
    ports: tuple[int, int] = (0, 0)  # the client's and ours


class Refusal(NamedTuple):
    status: int
    reason: str


@dataclass(frozen=True)
class Access:
    tokens: Mapping[str, str]  # by role
    public_url: str | None = None  # of a proxy
    is_private: bool = False  # then whoever is at this machine needs no token

    @cached_property
    def phone_token(self) -> str:
        """It follows from the reviewer's, which cannot be told from it."""
        secret = self.tokens.get(REVIEWER) or new_token()
        return hmac.new(secret.encode(), PHONE.encode(), "sha256").hexdigest()[:32]

    def role_of(self, offered: Iterable[str]) -> str | None:
        candidates = [each.encode(errors="replace") for each in offered]
        for role, token in {**self.tokens, PHONE: self.phone_token}.items():
            if any(secrets.compare_digest(each, token.encode()) for each in candidates):
                return role
        return None

    def admit(self, request: Request) -> str | Refusal:
        """The role that the request has."""
        headers = {name.lower(): value for name, value in request.headers.items()}
        host, origin = headers.get("host", ""), headers.get("origin")
        role = self.role_of(request.offered)
        if not role and self.is_private and (reason := _not_at_this_machine(request, headers)):
            return Refusal(403, reason)
        own_origins = (f"http://{host}", f"https://{host}", self.public_url)
        is_foreign = headers.get("sec-fetch-site") in ("cross-site", "same-site")
        follows_a_link = request.is_page and headers.get("sec-fetch-dest") == "document"
        if (origin and origin not in own_origins) or (is_foreign and not follows_a_link):
            return Refusal(403, "Requests from another site are refused.")
        if role:
            return role
        if self.is_private:
            return COLLEAGUE if request.is_a_call and _is_indirect(request) else REVIEWER
        if any(request.offered):
            return Refusal(401, "Your link no longer works. Ask for a new one.")
        return Refusal(401, "This server needs a token. Open the link that you were given.")


def bearer_of(authorization: str) -> str:
    scheme, _, token = authorization.strip().partition(" ")
    return token.strip() if scheme.lower() == "bearer" else authorization


def _not_at_this_machine(request: Request, headers: Mapping[str, str]) -> str | None:
    """Another site can point its own name at this machine, and a proxy lets anyone in."""
    is_proxied = any(map(_PROXY_HEADERS.fullmatch, headers))
    if is_proxied or not is_loopback(_hostname(headers.get("host", ""))):
        return f"This server answers only at localhost. {_USE_URL}"
    if not request.is_a_call and _is_indirect(request):
        link = "At this machine, open the link with a token that it printed."
        return (
            f"This request seems to come through a proxy, or from another user. {link} {_USE_URL}"
        )
    return None


def _is_indirect(request: Request) -> bool:
    """nginx adds no header unless told to. But it speaks HTTP/1.0, or runs as another user."""
    return request.protocol == "HTTP/1.0" or _is_another_users(*request.ports)


def _is_another_users(client_port: int, own_port: int) -> bool:
    """Linux lists the owner of each end of a connection. Elsewhere it is not known."""
    ends = f":{client_port:04X}", f":{own_port:04X}"
    for table in ("/proc/net/tcp", "/proc/net/tcp6") if client_port else ():
        with suppress(OSError, IndexError):
            for fields in map(str.split, Path(table).read_text().splitlines()[1:]):
                if (
                    fields[1].endswith(ends[0])
                    and fields[2].endswith(ends[1])
                    and fields[3] == "01"
                ):
                    return fields[7] != str(os.geteuid())
    return False


def origin_of(url: str) -> str:
    """As a browser sends it: in lower case, and without a default port."""
    try:
        scheme, host, path, *_ = urlsplit(url.lower())
    except ValueError:
        scheme = host = path = ""
    if scheme not in ("http", "https") or not host or path.strip("/"):
        raise InputError("--url must be a whole site's address, as in https://names.example.org")
    return f"{scheme}://{host.removesuffix(':443' if scheme == 'https' else ':80')}"


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def new_token() -> str:
    return secrets.token_urlsafe(24)


def tokens_in(out: Path) -> dict[str, str]:
    """Made on first use and kept, so that the links still work after a restart."""
    path = out / TOKENS_FILE
    if not path.exists():
        made = {role: new_token() for role in ROLES}
        with replacing(path) as scratch:
            scratch.touch(0o600)
            scratch.write_text(json.dumps({"version": _VERSION, **made}) + "\n")
    try:
        stored = json.loads(path.read_bytes())
        tokens = {role: stored[role] for role in ROLES}
        if stored["version"] == _VERSION and all(map(_is_token, tokens.values())):
            return tokens
    except (KeyError, TypeError, ValueError):
        pass
    raise InputError("the file is damaged", path, remedy="Delete it to get new links.")


def _is_token(value: object) -> bool:
    return isinstance(value, str) and value.isascii() and len(value) >= _SHORTEST_TOKEN


def _hostname(host: str) -> str:
    try:
        return urlsplit(f"//{host}").hostname or ""
    except ValueError:
        return ""
