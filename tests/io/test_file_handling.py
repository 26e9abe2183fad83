import os
from pathlib import Path

import pytest

import evrp
from evrp.io import files
from evrp.io.documents.parsing import parse_json, parse_toml
from evrp.io.formats import sniff
from evrp.paths import check_writable, write_atomically

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX files")


def test_text_that_is_not_utf8_is_read_as_cp1252_with_a_warning():
    with pytest.warns(evrp.InputWarning, match="a.csv: .*cp1252"):
        assert files.decode("Café €".encode("cp1252"), "a.csv") == "Café €"


def test_a_named_encoding_is_used_unless_a_mark_says_otherwise():
    assert files.decode("Łódź".encode("cp1250"), "a.csv", "cp1250") == "Łódź"
    assert files.decode("Łódź".encode("utf-8-sig"), "a.csv", "cp1250") == "Łódź"


@pytest.mark.parametrize(
    ("data", "encoding", "message"),
    [
        (b"a\n\xe9", "utf-8", "line 2 is not utf-8"),
        (b"a\n\x81", None, "line 2 is not UTF-8"),
        ("Café\nCrème\n".encode() + b"\xe9", None, "line 3 is not UTF-8"),
        (b"abc", "klingon", "not a text encoding"),
        (b"abc", "hex", "not a text encoding"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", None, "not a text file"),
    ],
)
def test_what_cannot_be_decoded_is_refused(data, encoding, message):
    with pytest.raises(evrp.InputError, match=message):
        files.decode(data, "a.csv", encoding)


def test_what_is_not_a_file_with_content_is_refused(tmp_path):
    (tmp_path / "empty").touch()
    causes = {tmp_path: "folder", tmp_path / "no": "no such file", tmp_path / "empty": "is empty"}
    for path, message in {**causes, 3: "expected the path", "a\0": "expected the path"}.items():
        with pytest.raises(evrp.InputError, match=message):
            evrp.read(path)


@posix_only
def test_a_pipe_is_refused_and_not_waited_for(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    with pytest.raises(evrp.InputError, match="pipe or a device"):
        evrp.read(tmp_path / "pipe")


def test_a_file_past_the_size_limit_is_refused_unread(tmp_path, monkeypatch):
    (tmp_path / "big").write_bytes(b"x" * 101)
    monkeypatch.setattr(files, "MAX_FILE_BYTES", 100)
    monkeypatch.setattr(Path, "read_bytes", pytest.fail)
    with pytest.raises(evrp.InputError, match="101 bytes; the limit is 100"):
        evrp.read(tmp_path / "big")


def test_a_write_that_fails_leaves_the_old_file_and_nothing_else(tmp_path, monkeypatch):
    def disk_full(_):
        raise OSError(28, "No space left on device")

    (tmp_path / "plan.json").write_text("old")
    monkeypatch.setattr(os, "fsync", disk_full)
    with pytest.raises(evrp.InputError, match="cannot write it: No space left"):
        evrp.write(evrp.Plan([]), tmp_path / "plan.json")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


@posix_only
def test_a_write_follows_a_link_and_keeps_permissions(tmp_path):
    (tmp_path / "real").touch(0o600)
    (tmp_path / "link").symlink_to("real")
    write_atomically(tmp_path / "link", "new")
    assert (tmp_path / "link").is_symlink()
    assert (tmp_path / "real").read_text() == "new"
    assert (tmp_path / "real").stat().st_mode & 0o777 == 0o600


@posix_only
def test_a_pipe_is_written_to_and_not_replaced(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    with os.fdopen(os.open(tmp_path / "pipe", os.O_RDONLY | os.O_NONBLOCK)) as reader:
        write_atomically(tmp_path / "pipe", "plan")
        assert reader.read() == "plan"


def test_a_name_that_is_too_long_is_refused_even_where_pathlib_keeps_quiet(tmp_path, monkeypatch):
    for name in "exists", "is_dir":  # as from Python 3.14
        monkeypatch.setattr(Path, name, getattr(os.path, name.replace("_", "")))
    monkeypatch.setattr("evrp.paths.is_stream", lambda _: False)
    check_writable(tmp_path / ("x" * 100))
    with pytest.raises(evrp.InputError, match="cannot write it"):
        check_writable(tmp_path / ("x" * 300))
    assert list(tmp_path.iterdir()) == []


def test_brackets_in_strings_are_not_nesting():
    assert parse_json('["\\"' + "[" * 99 + '"]', "a") == ['"' + "[" * 99]


@pytest.mark.parametrize("text", ["a = " + "[" * 5000, "a." * 5000 + "a = 1"], ids=["list", "key"])
def test_deep_toml_is_refused(text):
    with pytest.raises(evrp.InputError, match="nested too deeply"):
        parse_toml(text, "a.toml")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ('# A day\nstops = "a.csv"\n[[vehicles]]\n', "toml"),
        ("[[vehicles]]\ncount = 2\n", "toml"),
        ("Week = 12\nid,type,x,y\nd,depot,0,0\n", "table"),
        ("[draft] Monday\nid,type,x,y\n", "table"),
        ("<Monday>\nid,type,x,y\n", "table"),
        ("Name: Monday\nid;type;x;y\n", "table"),
        ("[1, 2]", "json"),
        ("// Monday\n{}", "json"),
        ("StringID\xa0Type\tx y demand ReadyTime", "schneider"),
    ],
)
def test_a_title_does_not_make_a_table_another_format(text, expected):
    assert sniff(text.encode()) == expected
