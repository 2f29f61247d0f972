"""Who may ask what of the server."""

import hmac
import ipaddress
import json
import secrets
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import NamedTuple
from urllib.parse import urlsplit

from pronlearn.base.atomic import replacing
from pronlearn.base.errors import InputError

REVIEWER, COLLEAGUE = ROLES = ("reviewer", "colleague")
PHONE = "phone"  # a telephone system, which may only ask who is reached
TOKENS_FILE = "tokens.json"

_VERSION = 1
_SHORTEST_TOKEN = 16
_PROXY_HEADERS = ("forwarded", "x-forwarded-for")


class Request(NamedTuple):
    headers: Mapping[str, str]
    offered: Sequence[str]  # tokens
    is_page: bool = False
    is_a_call: bool = False  # it only asks who is reached, as other programs on the machine do


class Refusal(NamedTuple):
    status: int
    reason: str


@dataclass(frozen=True)
class Access:
    tokens: Mapping[str, str]  # by role
    public_url: str | None = None  # of a proxy
    is_private: bool = (
        False  # then a program at this machine may ask who is reached without a token
    )

    @cached_property
    def phone_token(self) -> str:
        """It follows from the reviewer's, which cannot be told from it."""
        return hmac.new(self.tokens[REVIEWER].encode(), PHONE.encode(), "sha256").hexdigest()[:32]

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
        own_origins = (f"http://{host}", f"https://{host}", self.public_url)
        is_foreign = headers.get("sec-fetch-site") in ("cross-site", "same-site")
        follows_a_link = request.is_page and headers.get("sec-fetch-dest") == "document"
        if (origin and origin not in own_origins) or (is_foreign and not follows_a_link):
            return Refusal(403, "Requests from another site are refused.")
        if role:
            return role
        if self.is_private and request.is_a_call:
            # Another site can point its own name at this machine.
            if is_loopback(_hostname(host)) and headers.keys().isdisjoint(_PROXY_HEADERS):
                return PHONE
            return Refusal(403, "Behind a proxy, start the server with --url, and give its token.")
        if any(request.offered):
            return Refusal(401, "Your link no longer works. Ask for a new one.")
        link = "Open the link that it printed, or that you were given."
        return Refusal(401, f"This server needs a token. {link}")


def bearer_of(authorization: str) -> str:
    scheme, _, token = authorization.strip().partition(" ")
    return token.strip() if scheme.lower() == "bearer" else authorization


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


def tokens_in(out: Path) -> dict[str, str]:
    """Made on first use and kept, so that the links still work after a restart."""
    path = out / TOKENS_FILE
    if not path.exists():
        made = {role: secrets.token_urlsafe(24) for role in ROLES}
        with replacing(path, private=True) as scratch:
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
