"""Directories as other programs write them."""

# ruff: noqa: E501

import openpyxl
import pytest

from pronlearn.base.errors import InputError
from pronlearn.formats.grammar import read_grammar

NAMES = ["Ann Lee", "Siobhán Byrne"]
FILES = {
    "powershell.txt": "\nName          Ext Department\n----          --- ----------\n"
    "Ann Lee       101 Sales\nSiobhán Byrne 102 Legal Affairs\n",
    "one-column.txt": "Name\n----\nAnn Lee\nSiobhán Byrne\n",
    "unruled.txt": "Mailbox  Full name      Site\n101      Ann Lee        Hull\n102      Siobhán Byrne  York\n",
    "bare.txt": "Ann Lee         101\nSiobhán Byrne   102\n",
    "voicemail.conf": "[general]\nformat=wav\n\n[zonemessages]\neastern=America/New_York|'vm-received' Q\n"
    "[default]\n;100 => 1,Old Hand\n101 => 4821,Ann Lee,a@example.com\n102 => 77,Siobhán Byrne ; legal\n",
    "users.conf": "[general]\nx = 1\n[101]\nfullname = Ann Lee\nsecret = 1\n\n[102](staff)\nfullname = Siobhán Byrne\n",
    "users.xml": '<include><domain name="a"><users>'
    + "".join(
        f'<user id="{101 + at}"><params><param name="vm-password" value="7{at}"/></params><variables>'
        f'<variable name="effective_caller_id_name" value="{name}"/></variables></user>'
        for at, name in enumerate(NAMES)
    )
    + "</users></domain></include>",
    "phonebook.xml": "<?xml version='1.0'?><Book><Title>Staff</Title>"
    "<Entry><FirstName>Ann</FirstName><LastName>Lee</LastName><Phone><Number>101</Number></Phone></Entry>"
    "<Entry><FirstName>Siobhán</FirstName><LastName>Byrne</LastName><Phone><Number>102</Number></Phone></Entry></Book>",
    "qualified.csv": "First Name [Required],Last Name [Required],Manager Last Name\nAnn,Lee,Ray\nSiobhán,Byrne,Ray\n",
    "prefixed.csv": "directory_first_name,directory_last_name,Last Login\nAnn,Lee,today\nSiobhán,Byrne,never\n",
    "exact-wins.csv": "Billing Surname,Forename,Surname\nRay,Ann,Lee\nRay,Siobhán,Byrne\n",
    "halves.csv": "First,Last,Display Name\nAnn,,Ann Lee\n,Byrne,Siobhán Byrne\n",
    "phrases.txt": "Phrase\tSoundsLike\tIPA\tDisplayAs\nAnn-Lee\t\t\tAnn Lee\nS-B\tshiv\t\tSiobhán Byrne\n",
    "requoted.csv": '"Ext,Name,Notes",Checked\n"101,Ann Lee,""a, b""",yes\n"102,Siobhán Byrne,",\n',
    "semicolon.csv": "Ext,Name;Checked\n101,Ann Lee;yes\n102,Siobhán Byrne;\n",
}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize("file", FILES)
def test_only_the_people_are_read(read, file, encoding):
    grammar = read(file, FILES[file].encode(encoding))
    assert [each.text for each in grammar.sentences] == NAMES
    if "101" in FILES[file]:
        assert grammar.extensions == {"101": NAMES[:1], "102": NAMES[1:]}


def test_names_that_are_only_lined_up_stay_names(texts):
    assert texts("staff.txt", "Ann      Lee\nSiobhán  Byrne\n") == NAMES


def test_columns_by_number_leave_out_the_header_and_never_give_a_pin(texts):
    assert texts("qualified.csv", FILES["qualified.csv"], name_columns=[1, 2]) == NAMES
    assert texts("voicemail.conf", FILES["voicemail.conf"], name_columns=[1]) == NAMES


def test_a_password_never_tells_namesakes_apart(read):
    grammar = read("staff.csv", "Name,Password,PIN,Team\nAnn Lee,a,1,Hull\nAnn Lee,b,2,York\n")
    assert [each.details for each in grammar.sentences] == ["Team Hull", "Team York"]
    assert not grammar.extensions


@pytest.mark.parametrize(
    "table",
    [
        "First,Last,Display Name\nRobert,Taylor,Bob Taylor",
        "Legal First Name,Nickname,Surname\nRobert,Bob,Taylor",
    ],
)
def test_the_name_that_someone_goes_by_reaches_them_too(read, table):
    sentences = read("staff.csv", table).sentences
    assert [(each.text, each.entry) for each in sentences] == [
        ("Robert Taylor", "Robert Taylor"),
        ("Bob Taylor", "Robert Taylor"),
    ]


def test_half_a_name_is_pointed_out(read):
    notes = read("staff.csv", "First,Last\nAnn,Lee\nOmar,\n").notes
    assert "only one part of the name is given: line 3" in str(notes[-1])


@pytest.mark.parametrize(
    "trailer", ["x204", "Ext. 205", "/ HR", "204", "+44 20 7946 0000", "ann@example.com", "李安"]
)
def test_what_follows_a_name_is_not_its_surname(texts, trailer):
    assert texts("names.txt", f"Ann Lee {trailer}\nMeeting Room 101") == [
        "Ann Lee",
        "Meeting Room 101",
    ]


def test_a_cover_sheet_is_passed_over_and_any_sheet_can_be_asked_for(tmp_path):
    workbook = openpyxl.Workbook()
    workbook.active.append(["Exported from the staff system"])
    for title, names in (("Staff", NAMES), ("Leavers", ["Bob Ray"])):
        sheet = workbook.create_sheet(title)
        for name in ("Name", *names):
            sheet.append([name])
    workbook.save(tmp_path / "staff.xlsx")
    for end, names in (("", NAMES), ("#leavers", ["Bob Ray"])):
        assert [
            each.text for each in read_grammar(tmp_path / f"staff.xlsx{end}").sentences
        ] == names
    with pytest.raises(InputError, match="no sheet 'x'; it has 'Sheet', 'Staff', 'Leavers'"):
        read_grammar(tmp_path / "staff.xlsx#x")


def test_an_employees_number_is_no_extension(read):
    assert not read("staff.csv", "Employee Number,Name\n101,Ann Lee\n").extensions


@pytest.mark.parametrize(
    ("column", "cause"), [("Ofice", "no column is 'Ofice'"), ("pin", "never shown")]
)
def test_only_a_column_that_is_there_and_no_secret_can_be_shown(read, column, cause):
    with pytest.raises(InputError, match=cause):
        read("staff.csv", "Name,Office,PIN\nAnn Lee,Hull,1\n", show_columns=[column])
