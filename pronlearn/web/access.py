"""Who may ask what of the server."""

import ipaddress
import json
import secrets
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import urlsplit

from pronlearn.atomic import replacing
from pronlearn.errors import InputError

REVIEWER, COLLEAGUE = ROLES = ("reviewer", "colleague")
TOKENS_FILE = "tokens.json"

_VERSION = 1
_SHORTEST_TOKEN = 16


@dataclass(frozen=True)
class Access:
    tokens: Mapping[str, str]  # by role; none where only this machine can connect
    public_url: str | None = None  # of a proxy

    def role_of(self, offered: Iterable[str]) -> str | None:
        if not self.tokens:
            return REVIEWER
        candidates = [each.encode(errors="replace") for each in offered]
        for role in ROLES:
            if any(secrets.compare_digest(each, self.tokens[role].encode()) for each in candidates):
                return role
        return None

    def objection(self, headers: Mapping[str, str], is_page: bool) -> str | None:
        """Why a request is refused, whatever token it has."""
        host, origin = headers.get("Host", ""), headers.get("Origin")
        if not self.tokens:
            # Another site can point its own name at this machine, and a proxy lets anyone in.
            is_proxied = "X-Forwarded-For" in headers or "Forwarded" in headers
            if is_proxied or not is_loopback(_hostname(host)):
                return "This server answers only at localhost. Behind a proxy, start it with --url."
        own_origins = (f"http://{host}", f"https://{host}", self.public_url)
        is_foreign = headers.get("Sec-Fetch-Site") in ("cross-site", "same-site")
        follows_a_link = is_page and headers.get("Sec-Fetch-Dest") == "document"
        if (origin and origin not in own_origins) or (is_foreign and not follows_a_link):
            return "Requests from another site are refused."
        return None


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
