"""What a column heading, or the name of a rule or of a tag's field, says about its content."""

import re
import unicodedata
from enum import Enum, auto
from functools import lru_cache


class Role(Enum):
    FULL = auto()  # the whole name, beyond doubt
    NAME = auto()  # the whole name, or one half where the other has its own column
    PERSON = auto()  # a name, or perhaps a number that stands for the person
    FIRST = auto()
    LAST = auto()
    OTHER = auto()  # usual in a directory, and not the name


_PEOPLE = "employee contact person staff member customer student patient agent callee entry"
_HEADINGS = {
    Role.FULL: "fullname displayname spokenname completename nomcomplet nombrecompleto swimeaning",
    Role.NAME: "name names nom nombre nome naam namn navn cn "
    + " ".join(f"{person}name" for person in _PEOPLE.split()),
    Role.PERSON: _PEOPLE,
    Role.FIRST: "first firstname firstnames fname given givenname givennames forename forenames "
    "namefirst namegiven namegivenname "
    "vorname prenom voornaam fornamn fornavn",
    Role.LAST: "last lastname lastnames lname surname surnames sn family familyname namelast "
    "namefamily namefamilyname "
    "nachname familienname nomdefamille apellido apellidos cognome sobrenome achternaam "
    "efternamn etternavn efternavn",
    Role.OTHER: "id employeeid ext extension phone phonenumber telephone tel mobile number email "
    "emailaddress mail department dept team title jobtitle role office location room city company "
    "manager middle middlename nickname username notes",
}
_ROLES = {heading: role for role, headings in _HEADINGS.items() for heading in headings.split()}


def heading_key(heading: str) -> str:
    """`First_Name`, `first name*` and `FIRST NAME (required)` are the same heading."""
    plain = unicodedata.normalize("NFKD", heading[:200].casefold())
    return re.sub(r"\([^()]*\)|[\W_]", "", plain)


@lru_cache(maxsize=1024)
def role_of(heading: str) -> Role | None:
    key = heading_key(heading)
    if key in _ROLES:
        return _ROLES[key]
    owner = next((person for person in _PEOPLE.split() if key.startswith(person)), "")
    half = _ROLES.get(key.removeprefix(owner))  # "Employee First Name"
    return half if half in (Role.FIRST, Role.LAST, Role.FULL) else None
