"""Address books and other structured files: read, or refused by name."""

import json

import pytest

from pronlearn.base.errors import InputError

NAMES = ["Ann Lee", "José Roy"]
READ = {
    "c.vcf": "BEGIN:VCARD\r\nVERSION:3.0\r\nFN:Ann\r\n  Lee\r\nPHOTO;ENCODING=b:AAA\r\n BB\r\n"
    "END:VCARD\r\nBEGIN:VCARD\r\nVERSION:2.1\r\n"
    "N;CHARSET=UTF-8;ENCODING=QUOTED-PRINTABLE:Roy;Jos=C3=A9\r\nTEL;CELL:1\r\nEND:VCARD\r\n",
    "c.ldif": "version: 1\n\ndn: ou=staff\nobjectClass: organizationalUnit\nou: staff\n\n"
    "dn: uid=al,ou=staff\nchangetype: add\ncn: al\ngivenName: Ann\nsn: Lee\n\n"
    "# a comment\ndn: uid=jr,ou=staff\ncn:: Sm9zw6kgUm95\n",
    "vosk.json": json.dumps([*NAMES, "[unk]"]),
    "pasted.json": f"```json\n// staff\n{json.dumps(NAMES)}\n```\n",
    "loose.vcf": "".join(f"BEGIN:VCARD \nN:; \nFN:{name} \n  \nEND:VCARD \n" for name in NAMES),
    "google.json": json.dumps({"phrases": [{"value": name, "boost": 5} for name in NAMES]}),
    "graph.json": json.dumps({"value": [{"displayName": n, "mail": "a@b"} for n in NAMES]}),
    "people.jsonl": "".join(json.dumps({"name": name, "ext": 1}) + "\n" for name in NAMES),
    "page.xls": "<html><table><tr><th>Name<th>Ext<tr><td><b>Ann</b>&nbsp;Lee</td><td>1</td></tr>"
    "<tr><td>Jos&eacute; Roy<td>2</table>",
    "twice.csv": '"""First"",""Last"""\n"""Ann"",""Lee"""\n"""José"",""Roy"""\n',
    "once.csv": '"Name,Ext"\n"Ann Lee,1"\n"José Roy,2"\n',
    "bare.csv": "Ann Lee,Phone,101\nJosé Roy,Desk,102\n",
}
REFUSED = {
    "keyword list": "ann lee /1e-20/\nbob ray /1e-30/\n",
    "Rhasspy": "(ann | annie) lee\n(bob ray):robert\n",
    "lexicon": "ann AE1 N IY0\nlee L IY1 Z\n",
    "YAML": "names:\n- Ann Lee\n- Bob Ray\n",
    "configuration": "[general]\nformat = wav\nattach = yes\n",
    "SQL": "INSERT INTO staff VALUES ('Ann Lee');\n",
    "iCalendar": "BEGIN:VCALENDAR\nEND:VCALENDAR\n",
    "ARPA": "\\data\\\nngram 1=2\n",
    "without a table": "<html><body>Ann Lee</body></html>",
    "not a list of phrases": '{"a": [1, [2]], "b": [[1], [2], [3]]}',
}


@pytest.mark.parametrize("name", READ)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_what_is_read(texts, name, encoding):
    assert texts(name, READ[name].encode(encoding)) == NAMES


@pytest.mark.parametrize("name", ["c.vcf", "c.ldif", "vosk.json", "page.xls"])
def test_the_content_decides_and_not_the_suffix(texts, name):
    assert texts("names.txt", READ[name]) == NAMES


@pytest.mark.parametrize("kind", REFUSED)
def test_what_is_refused_by_name(read, kind):
    with pytest.raises(InputError, match=kind):
        read("names.txt", REFUSED[kind])


@pytest.mark.parametrize(
    ("name", "content", "line"),
    [
        ("a.jsonl", '{"name": "Ann"}\n{"name": \n', 3),
        ("a.vcf", "BEGIN:VCARD\nFN:Ann\nEND:VCARD\nBEGIN:VCARD\nFN:Bob\n", 4),
        ("a.ldif", "dn: cn=a\ncn: Ann\n\ndn: cn=b\nnonsense\n", 4),
    ],
)
def test_damage_is_placed(read, name, content, line):
    with pytest.raises(InputError, match=f"{name}:{line}: "):
        read(name, content)


def test_namesakes_stay_two_entries_and_a_repeated_row_does_not(read):
    rows = "Name,Site,Ext\nAnn Lee,Rome,1\nAnn Lee,Rome,2\nBob Ray,Rome,3\nBob Ray,Rome,3\n"
    assert [each.label for each in read("n.csv", rows).sentences] == [
        "Ann Lee (Ext 1)",
        "Ann Lee (Ext 2)",
        "Bob Ray",
    ]


def test_a_web_page_is_read_in_the_code_page_that_it_declares(texts):
    page = '<meta content="text/html; charset=windows-1250"><table><tr><td>Lech Wałęsa</table>'
    assert texts("staff.xls", page.encode("cp1250")) == ["Lech Wałęsa"]
