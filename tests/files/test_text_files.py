"""Reading text, TOML and JSON as people save them."""

import codecs
import json
import math
import os
import threading
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from fuzzystock.common.errors import InputError
from fuzzystock.common.limits import MAX_FILE_BYTES, MAX_NESTING
from fuzzystock.files.documents import parse_document, read_document
from fuzzystock.files.text import decode_text, read_text

MARKED = ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"]


@pytest.fixture(scope="module")
def save(tmp_path_factory):
    folder = tmp_path_factory.mktemp("text")

    def write(data, name="items.csv"):
        (folder / name).write_bytes(data)
        return folder / name

    return write


@given(
    lines=st.lists(st.text(st.characters(categories="LNPS")), min_size=1, max_size=5),
    encoding=st.sampled_from(MARKED),
    line_end=st.sampled_from(["\n", "\r\n", "\r"]),
)
def test_marked_text_reads_back(save, lines, encoding, line_end):
    path = save(("\ufeff" + line_end.join(lines)).encode(encoding))
    assert read_text(path) == "\n".join(lines)


@given(st.binary(max_size=40))
def test_any_bytes_give_clean_text_or_a_refusal(save, data):
    try:
        text = read_text(save(data))
    except InputError as error:
        assert "items.csv" in str(error)
    else:
        assert not {"\r", "\0"} & set(text)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be"])
def test_unicode_without_a_mark(save, encoding):
    assert read_text(save("name\nCrème,Чай\n".encode(encoding))) == "name\nCrème,Чай\n"


@pytest.mark.parametrize(
    "name",
    [
        *["Crème brûlée", "CRÈME", "Pâté d’été", "Œufs", "pêche", "Größe", "Süßöl", "Jalapeño"],
        *["Pão", "Limões", "Açúcar", "Smørrebrød", "Blåbær", "Tiramisù", "Caffè", "Jäätelö"],
        *["5 €", "£5", "2 m³", "20 °C", "Brand™", "Nº 5", "“big” – 2×3", "à la carte"],
    ],
)
def test_western_names_need_no_option(save, name):
    assert read_text(save(f"name\n{name}\n".encode("cp1252"))) == f"name\n{name}\n"


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        *[(name, "cp1250") for name in ["Čaj", "Kuře", "Mąka", "Łódź", "Stół", "Mięso", "Město"]],
        *[
            (name, "cp1250")
            for name in ["Sůl", "Śledź", "Tőke", "Fűszer", "Brânză şi", "Rukavičky"]
        ],
        ("Чай", "cp1251"),
        ("Γάλα", "cp1253"),
        ("Fındık", "cp1254"),
        ("牛奶", "gbk"),
        ("Crème", "mac_roman"),
        ("Café", "cp850"),
    ],
)
def test_other_code_pages_are_refused_until_named(save, name, encoding):
    path = save(f"name\r\n{name}\r\n".encode(encoding))
    with pytest.raises(InputError, match=r'line 2: .*items = \{ path = "items.csv", encoding ='):
        read_text(path)
    assert decode_text(path.read_bytes(), path, encoding) == f"name\n{name}\n"


def test_a_stray_byte_in_utf8_is_refused_by_its_line(save):
    with pytest.raises(InputError, match="line 3: is not valid utf-8"):
        read_text(save("name\nCrème\n".encode() + b"Caf\xe9\n"))


def test_a_byte_order_mark_overrides_the_option():
    assert decode_text(codecs.BOM_UTF8 + "Čaj".encode(), Path("items.csv"), "cp1250") == "Čaj"


@pytest.mark.parametrize("encoding", ["klingon", "hex"])
def test_unknown_encoding(encoding):
    with pytest.raises(InputError, match="unknown encoding"):
        decode_text(b"name", Path("items.csv"), encoding)


def test_what_is_no_text_file(tmp_path, save):
    with pytest.raises(InputError, match=r"absent\.toml: no such file"):
        read_text(tmp_path / "absent.toml")
    with pytest.raises(InputError, match="is a folder"):
        read_text(tmp_path)
    with pytest.raises(InputError, match="is not a text file"):
        read_text(save(b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR"))


def test_an_unreadable_file(save, monkeypatch):
    def deny(*_):
        raise PermissionError(13, "Permission denied")

    path = save(b"name")
    monkeypatch.setattr(type(path), "open", deny)
    with pytest.raises(InputError, match=r"items\.csv: cannot be read: Permission denied"):
        read_text(path)


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_the_size_limit_holds_for_a_pipe(tmp_path):
    pipe = tmp_path / "pipe"
    os.mkfifo(pipe)
    content = b" " * (MAX_FILE_BYTES + 1)
    threading.Thread(target=pipe.write_bytes, args=[content], daemon=True).start()
    with pytest.raises(InputError, match="larger than the limit"):
        read_text(pipe)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.toml", '[plan]\r\nname = "Crème"'),
        ("a.JSON", '{"plan": {"name": "Crème"}}'),
        ("a.txt", '[plan]\nname\xa0=\xa0"Crème"'),
        ("a", '\n {"plan":\xa0{"name": "Crème"}}'),
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_documents_by_suffix_or_content(save, name, text, encoding):
    assert read_document(save(text.encode(encoding), name)) == {"plan": {"name": "Crème"}}


@pytest.mark.parametrize(
    ("source", "text", "message"),
    [
        ("a.toml", " \n", "is empty"),
        ("a.toml", "a = 1\nb = \n", "not valid TOML.*line 2"),
        ("a.toml", "a = 1\na = 2\n", "not valid TOML.*line 2"),
        ("a.json", '{"a": 1,\n"b": }', "line 2, column 6: is not valid JSON"),
        ("a.json", '{"b": {"a": 1},\n"a": "b",\n"a": 2}', 'line 3: the key "a" appears twice'),
        ("a.json", '{"a": 1,\n}', "not valid JSON: .*trailing comma"),
        ("a.json", '{"a": [1, ]}', "not valid JSON: .*trailing comma"),
        ("a.json", '{"a": 1, // one\n"b": 2}', "line 1, column 10: .*allows no comments"),
        ("a.json", '/* mine */ {"a": 1}', "allows no comments"),
        ("a.json", "{'a': 1}", "straight double quotes"),
        ("a.json", '```json\n{"a": 1}\n```', "Markdown fence"),
        ("a.json", '{"a": 1}\n```', "line 2, .*Markdown fence"),
        ("a.toml", "```toml\na = 1\n```", "Markdown fence"),
        ("a.json", "[1]", "top level"),
        ("a.json", '{"a":\n' + "9" * 400 + "}", "line 2: an integer has more"),
        ("a.toml", "a = 0x" + "f" * 5000, "line 1: an integer has more"),
        ("a.json", '{"a":\n' + "[" * 100_000, "line 2: is nested deeper"),
        ("a.toml", "a = " + "{b = " * 100_000, "line 1: is nested deeper"),
        ("a.toml", "a." * 100_000 + "a = 1", "line 1: is nested deeper"),
        ("a.toml", "[" + '"a" . ' * 100_000 + "a]", "line 1: is nested deeper"),
        ("a.toml", "[" + "a." * 20 + "a]\n" + "b." * 20 + "b = 1", "is nested deeper"),
        ("a.json", '{"a": "' + '\\"' * 100_000, "not valid JSON"),
    ],
    ids=lambda value: value[:20],
)
def test_bad_documents(source, text, message):
    with pytest.raises(InputError, match=f"^{source}.*{message}"):
        parse_document(text, source)


def test_nesting_up_to_the_limit_is_read():
    text = '{"a":' * MAX_NESTING + "1" + "}" * MAX_NESTING
    assert parse_document(text, "a.json") == json.loads(text)


def test_strings_and_comments_are_left_alone():
    noise = "[" * 50 + "a." * 50 + "\xa0" + "9" * 200
    text = f"# it's {noise}\na = '{noise}'\nb = \"\"\"\n\"{noise}\"\"\"\"\nc = '''{noise}'''"
    assert parse_document(text, "a.toml") == {"a": noise, "b": f'"{noise}"', "c": noise}


@pytest.mark.parametrize("text", ["a = nan\nb = -inf", '{"a": NaN, "b": -Infinity}'])
def test_non_finite_numbers_are_left_to_validation(text):
    document = parse_document(text, "example")
    assert math.isnan(document["a"])
    assert document["b"] == -math.inf


json_values = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats(allow_nan=False) | st.text(),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(), inner, max_size=3),
    max_leaves=8,
)


@given(st.dictionaries(st.text(), json_values, max_size=3))
def test_json_reads_back(document):
    assert parse_document(json.dumps(document, ensure_ascii=False), "plan") == document


@given(st.text("[]{}\"'\\#=:,.a1 \n", max_size=20), st.sampled_from(["a.toml", "a.json", "a"]))
def test_any_text_gives_a_table_or_a_refusal(text, source):
    try:
        assert isinstance(parse_document(text, source), dict)
    except InputError as error:
        assert str(error).startswith(source)
