"""Address books: vCard and LDIF."""

import io
import re
from pathlib import Path
from typing import Any

from pronlearn.base.errors import InputError
from pronlearn.formats.table.rows import Record, Row, tabled
from pronlearn.formats.text import split_lines

VCARD = re.compile(r"^BEGIN:VCARD[ \t]*$", re.IGNORECASE | re.MULTILINE)
LDIF = re.compile(r"^dn::? *(\S+=|[A-Za-z0-9+/]{8})", re.IGNORECASE | re.MULTILINE)
_VCARD_RARER = ("nickname", "x-phonetic-first-name", "x-phonetic-last-name")
_LDIF_NAMES = ("displayname", "cn", "givenname", "sn")
_LDIF_FIELDS = (
    *_LDIF_NAMES,
    "telephonenumber",
    "ou",
    "department",
    "mail",
    "uid",
    "ipphone",
    "msexchhidefromaddresslists",
)
_NOT_PEOPLE = re.compile(r"(posix)?group(of\w+)?|computer|organization(alunit)?|domain|container")


def vcard_rows(text: str, path: Path) -> list[Row]:
    split_lines(text, path)  # for its limit
    starts, records, line = [found.start() for found in VCARD.finditer(text)], [], 1
    for before, start, end in zip([0, *starts], starts, [*starts[1:], None], strict=False):
        line += text.count("\n", before, start)
        try:
            records.append((line, _card(text[start:end])))
        except Exception as error:  # vobject passes on whatever its decoders raise
            cause = f"this vCard is damaged: {str(getattr(error, 'msg', error))[:100]}"
            raise InputError(cause, path, line) from None
    return tabled(records, path)


def _card(text: str) -> dict[str, object]:
    import vobject

    # Without pictures and the like, whose many encodings it does not all know.
    text = re.sub(r"(?im)^(PHOTO|LOGO|SOUND|KEY)[;:].*(\n[^:\n]*$|\n[ \t].*)*", "", text)
    text = re.sub(r"(?m)^[ \t]+$", "", text)
    text = re.sub(r"(?m)[ \t]+$(?!\n[ \t])", "", text)  # but not before a folded line
    fields = vobject.readOne(text, allowQP=True).contents

    def first(key: str) -> Any:
        return fields[key][0].value if key in fields else ""

    def words(*parts: Any) -> str:
        return " ".join(" ".join(each) if isinstance(each, list) else each for each in parts)

    parts = first("n")
    whole = parts and words(parts.prefix, parts.given, parts.additional, parts.family, parts.suffix)
    name = first("fn").strip() or whole.strip() or words(first("org"))
    return {
        "full name": name,
        "tel": first("tel"),
        "org": words(first("org")),
        "email": first("email"),
        **{key: first(key) for key in _VCARD_RARER if first(key)},
    }


def ldif_rows(text: str, path: Path) -> list[Row]:
    from ldif import LDIFParser

    records: list[Record] = []
    lines, start = split_lines(text, path), 0
    for end in (at for at, line in enumerate([*lines, ""]) if not line.strip()):
        block, line, start = "\n".join(lines[start:end]), start + 1, end + 1
        if not (found := LDIF.search(block)):  # a version, or the result of a search
            continue
        line += block.count("\n", 0, found.start())
        # It would refuse the "changetype: add" that Active Directory exports.
        block = re.sub(r"(?im)^(changetype:.*|-)$", "#", block[found.start() :])
        block = re.sub(r"\A.*(\n .*)*", "dn: cn=any", block)  # or a name that it finds fault with
        try:
            [(_, entry)] = LDIFParser(io.BytesIO(block.encode())).parse()
        except ValueError:
            raise InputError("this LDIF entry is damaged", path, line) from None
        fields = {key.lower(): values for key, values in entry.items()}
        if not any(_NOT_PEOPLE.fullmatch(str(c).lower()) for c in fields.get("objectclass", ())):
            texts = {key: fields[key][0] for key in _LDIF_FIELDS if key in fields}
            if any(isinstance(each, bytes) for each in texts.values()):
                raise InputError("this LDIF entry has a value that is not UTF-8", path, line)
            parts = [texts.pop(key, "") for key in _LDIF_NAMES]
            name = parts[0] or (" ".join(parts[2:]) if all(parts[2:]) else parts[1] or parts[3])
            records.append((line, {"full name": name, **texts}))
    return tabled(records, path)
