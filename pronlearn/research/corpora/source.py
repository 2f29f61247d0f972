"""Where a public task's files come from: an address, or a copy on this machine."""

from dataclasses import dataclass
from pathlib import Path
from urllib.parse import quote, urlsplit

from pronlearn.base.errors import InputError
from pronlearn.formats.text import read_text
from pronlearn.research.corpora.download import MissingError, fetch


@dataclass(frozen=True)
class PublicSource:
    address: str
    contact: str = ""  # of whoever downloads, for the server's operators

    def __post_init__(self) -> None:
        if self._is_local and not Path(self.address).is_dir():
            raise InputError("no such folder", Path(self.address))

    @property
    def _is_local(self) -> bool:
        return not self.address.startswith(("https://", "http://"))

    def file(self, name: str, out: Path) -> Path:
        """Downloads stay in the task's folder, so that a stopped run resumes."""
        if self._is_local:
            if not (path := Path(self.address, name)).is_file():
                raise MissingError("no such file", path)
            return path
        if not (path := out / "downloads" / quote(name, safe="")).exists():
            self._check_contact()
            path.parent.mkdir(exist_ok=True)
            url, part = f"{self.address.rstrip('/')}/{quote(name)}", Path(f"{path}.part")
            fetch(url, part, "--source", self.contact)
            part.rename(path)
        return path

    def _check_contact(self) -> None:
        is_wikimedia = (urlsplit(self.address).hostname or "").endswith(".wikimedia.org")
        if is_wikimedia and not self.contact:
            remedy = (
                "Give your e-mail address or your page's as --contact. It is sent to them alone."
            )
            raise InputError("Wikimedia asks who downloads its files", remedy=remedy)
        if not (self.contact.isascii() and self.contact.isprintable()):
            raise InputError(f"the contact {self.contact!r} is not one line of ASCII")


def listed_rows(path: Path, columns: list[str]) -> list[list[str]]:
    """The rows of a list of clips or cuts, below its header."""
    rows = [line.split("\t") for line in read_text(path).splitlines()]
    for number, row in enumerate(rows, 1):
        if len(row) != len(columns):
            raise InputError(f"expected the columns {', '.join(columns)}", path, number)
    return rows[1:]
