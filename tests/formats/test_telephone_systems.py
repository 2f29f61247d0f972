"""Directories, spools and call records as telephone systems and address books write them."""

import pytest

from pronlearn import InputError
from pronlearn.formats.grammar import read_grammar
from pronlearn.formats.grammar.extensions import extension_in
from pronlearn.formats.grammar.spoken_forms import spoken_forms, surname_of
from pronlearn.formats.recordings import read_recordings


@pytest.fixture
def read(tmp_path):
    def read(name, text):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return read_grammar(tmp_path / name)

    return read


def texts(grammar):
    return [each.text for each in grammar.sentences]


def touch(root, *names):
    for name in names:
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_bytes(b"RIFF")


def user(number, name, more=""):
    variable = f'<variable name="effective_caller_id_name" value="{name}"/>'
    return f'<user id="{number}">{more}<variables>{variable}</variables></user>'


@pytest.mark.parametrize("count", [1, 2, 3])
@pytest.mark.parametrize("layout", ["phone book", "domain", "numbers"])
def test_people_are_found_at_any_depth_of_xml(read, layout, count):
    people = dict(list({"201": "Ann Lee", "202": "Xiu Ying", "203": "Bo Ray"}.items())[:count])
    units = [f'<Unit Name="{name}" Phone1="{number}"/>' for number, name in people.items()]
    users = "".join(user(*each) for each in people.items())
    text = {
        "phone book": f'<Book><Menu Name="Human Resources">{"".join(units[:2])}</Menu>'
        f'<Menu Name="Legal">{"".join(units[2:])}</Menu></Book>',
        "domain": f'<include><domain name="example.org"><users>{users}</users></domain></include>',
        "numbers": "<all>{}</all>".format(
            "".join(
                f'<c name="{name}" ext="{n}"><tel name="Work"/><tel name="Home"/></c>'
                for n, name in people.items()
            )
        ),
    }[layout]
    assert read("d.xml", text).extensions == {n: [name] for n, name in people.items()}


def test_voicemail_conf_is_read_as_asterisk_reads_it(read, caplog):
    comments = ";option = a long explanation\n\n" * 2000
    grammar = read(
        "voicemail.conf",
        f"{comments}[general]\n{comments}format=wav\n;----------\n"
        "[zonemessages]\neastern=America/New_York|'vm-received' Q, IMp\n"
        "[default]\n201 => 1,Ann Lee ; left; came back\nbray => 1,Bo Ray\n204 => 1,Help Desk #2\n"
        ";-- gone\n203 => 1,Cy Ott\n;-- within --;\n205 => 1,Di Poe\n--; 206 => ,Ed Fox\n"
        '207 => "1,Flo Orr"\n#include sales.conf\n',
    )
    assert texts(grammar) == ["Ann Lee", "Bo Ray", "Help Desk #2", "Ed Fox", "Flo Orr"]
    assert grammar.extensions["bray"] == ["Bo Ray"] and "#include sales.conf" in caplog.text


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("v.conf", "[a]\n1 => 1,Ann Lee\n2 => 1,Bo Ray,,,attach=no|hidefromdir=yes\n"),
        ("d.csv", "Name,HiddenFromAddressListsEnabled\nAnn Lee,False\nBo Ray,True\n"),
        ("d.csv", "Name,Show in directory\nAnn Lee,\nBo Ray,No\n"),
        (
            "d.ldif",
            "dn: cn=a\ncn: Ann Lee\n\ndn: cn=b\ncn: Bo Ray\nmsExchHideFromAddressLists: TRUE",
        ),
        (
            "d.xml",
            f"<users>{user(1, 'Ann Lee')}"
            + user(2, "Bo Ray", '<param name="directory-visible" value="false"/>')
            + "</users>",
        ),
    ],
)
def test_someone_hidden_is_not_listed(read, name, text):
    grammar = read(name, text)
    assert texts(grammar) == ["Ann Lee"] and "the directory hides" in str(grammar.notes)


def test_a_hotwords_score_is_no_part_of_the_name(read):
    assert texts(read("h.txt", "ANN LEE :2.0\nBO RAY\n")) == ["ANN LEE", "BO RAY"]


@pytest.mark.parametrize(
    ("name", "forms", "surname"),
    [
        ("TAN Wei Ming", ["Wei Ming TAN", "TAN Wei Ming"], "TAN"),
        ("Wei Ming TAN", ["Wei Ming TAN", "TAN Wei Ming"], "TAN"),
        ("KOVÁCS Anna", ["Anna KOVÁCS", "KOVÁCS Anna"], "KOVÁCS"),
        ("DE LA CRUZ Ana", ["Ana DE LA CRUZ", "DE LA CRUZ Ana"], "DE LA CRUZ"),
        ("JP Morgan", ["JP Morgan"], "Morgan"),
        ("ANN LEE", ["ANN LEE"], "LEE"),
        ("John Smith CISSP", ["John Smith CISSP", "John Smith"], "Smith"),
    ],
)
def test_capitals_mark_the_family_name(name, forms, surname):
    assert (spoken_forms(name), surname_of(name)) == (forms, surname)


@pytest.mark.parametrize("row", ["Name,Nickname\nEleanor Fox", "First,Last,Nickname\nEleanor,Fox"])
def test_each_nickname_reaches_the_person(read, row):
    assert texts(read("d.csv", f'{row},"Nora, Nell"\n')) == ["Eleanor Fox", "Nora Fox", "Nell Fox"]


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("d.csv", "Name,Phonetic First Name,Phonetic Last Name\n森川 陽菜,Hina,Morikawa\n"),
        (
            "d.vcf",
            "BEGIN:VCARD\nVERSION:3.0\nFN:森川 陽菜\nX-PHONETIC-FIRST-NAME:Hina\n"
            "X-PHONETIC-LAST-NAME:Morikawa\nEND:VCARD\n",
        ),
    ],
)
def test_phonetic_fields_say_a_name_in_another_script(read, name, text):
    assert [each[:2] for each in read(name, text).sentences] == [("Hina Morikawa", "森川 陽菜")]


@pytest.mark.parametrize(
    ("headings", "cells", "taken"),
    [
        ("Phone,ipPhone,extensionAttribute1", "5550100,201,470", "ipPhone"),
        ("Voicemail enabled,Phone", "yes,201", "Phone"),
        ("TelephoneNumber", "+15550100100;ext=201", "TelephoneNumber"),
        ("Tel", '"+1 (555) 010-0100, ext. 201"', "Tel"),
    ],
)
def test_the_extensions_column_is_named(read, headings, cells, taken):
    grammar = read("d.csv", f"Name,{headings}\nAnn Lee,{cells}\n")
    assert grammar.extensions == {"201": ["Ann Lee"]}
    assert f"the extensions are taken from {taken!r}" in [each.cause for each in grammar.notes]


@pytest.mark.parametrize("text", ["+15550100100x201", "tel:+1555;ext=201", "555 0100 ext 201"])
def test_an_extension_may_follow_the_switchboard(text):
    assert extension_in(text) == "201"


@pytest.mark.parametrize(
    "file", ["201/INBOX/msg0000.wav", "bray/Old/msg0003.gsm", "201/unavail.wav", "201/msg_0a-1.wav"]
)
def test_a_spool_without_names_gives_no_message_or_greeting(tmp_path, file):
    touch(tmp_path, f"default/{file}")
    for given in (tmp_path, tmp_path / "default", tmp_path / "default" / file.split("/")[0]):
        with pytest.raises(InputError, match="no recorded names"):
            read_recordings(given)


def test_a_mailbox_belongs_to_its_context(pronlearn, said, tmp_path):
    (tmp_path / "v.conf").write_text("[acme]\n201 => 1,Laura Walsh\n[globex]\n201 => 2,Ann Lee\n")
    for context, file in (("acme", "laura.wav"), ("globex", "marco-rms.wav")):
        (box := tmp_path / "spool" / context / "201").mkdir(parents=True)
        (box / "greet.wav").write_bytes((said / file).read_bytes())
    flags = "--grammar", tmp_path / "v.conf", "--data", tmp_path / "spool"
    assert "Problems: 0" in pronlearn("check", *flags)[1]
    assert "1 error" in pronlearn("recognize", *flags, "--out", tmp_path / "out")[1]


def test_a_call_records_line_and_dates_are_no_part_of_the_audio(tmp_path):
    touch(tmp_path, "in.wav")
    (tmp_path / "cdr.csv").write_text(
        "start,end,dst,channel,duration,recordingfile\n"
        "2026-03-04 09:15:01,2026-03-04 09:15:09,201,PJSIP/trunk-0c,8,in.wav\n"
    )
    [call] = read_recordings(tmp_path / "cdr.csv").recordings
    assert (call.destination, call.audio.part) == ("201", "")


@pytest.mark.parametrize(
    ("real", "link"), [("201", "100"), ("201", "300"), ("201", "ann"), ("ann", "201")]
)
def test_a_link_to_a_mailbox_does_not_take_its_greeting(tmp_path, real, link):
    touch(tmp_path, f"default/{real}/greet.wav", "default/999/greet.wav")
    (tmp_path / "default" / link).symlink_to(real)
    assert sorted(each.text for each in read_recordings(tmp_path).recordings) == ["201", "999"]


def test_a_contracts_extension_is_not_dialled(read):
    grammar = read("staff.csv", "Name,Phone,Contract extension\nAnn Lee,201,2027\n")
    assert grammar.extensions == {"201": ["Ann Lee"]}
