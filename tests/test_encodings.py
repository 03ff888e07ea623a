"""Text is not left to the system's encoding, which on Windows is a code page and not UTF-8."""

import ast
import io
import sys
import tomllib

import pytest

from hakeomp.cli import terminal
from support import ROOT


def lacks_encoding(node):
    """Ruff finds such a call only where it knows the path's type, which it seldom does."""
    method = getattr(getattr(node, "func", None), "attr", None)
    if method not in ("read_text", "write_text"):
        return False
    is_ascii = any(isinstance(text, ast.Constant) and text.value.isascii() for text in node.args)
    return not is_ascii and "encoding" not in [keyword.arg for keyword in node.keywords]


def lines_without_encoding(code):
    return [node.lineno for node in ast.walk(ast.parse(code)) if lacks_encoding(node)]


@pytest.mark.parametrize(
    ("call", "lines"),
    [
        ("read_text()", [1]),
        ("write_text(text)", [1]),
        ("write_text('Voë')", [1]),
        ("write_text('Voe')", []),
        ("write_text(text, encoding='utf-8')", []),
    ],
)
def test_a_call_without_an_encoding_is_found(call, lines):
    assert lines_without_encoding(f"(folder / name).{call}") == lines


def test_every_text_file_is_read_and_written_with_an_encoding():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
    folders = [
        *project["tool"]["setuptools"]["package-dir"].values(),
        "benchmarks",
        "docs",
        "tests",
    ]
    files = [file for folder in folders for file in (ROOT / folder).rglob("*.py")]
    assert not [
        f"{file}:{line}"
        for file in files
        if "_text(" in (code := file.read_text(encoding="utf-8"))
        for line in lines_without_encoding(code)
    ]


@pytest.mark.parametrize(
    ("encoding", "written"),
    [
        ("utf-8", "Voë: ≤100 m, −5%, δ × 2, Łosoś"),
        ("cp1252", r"Voë: <=100 m, -5%, delta × 2, \u0141oso\u015b"),
        ("ascii", r"Vo\xeb: <=100 m, -5%, delta x 2, \u0141oso\u015b"),
    ],
)
def test_redirected_output_spells_out_what_its_code_page_lacks(encoding, written, monkeypatch):
    files = {"stdout": io.BytesIO(), "stderr": io.BytesIO()}
    for name, file in files.items():
        monkeypatch.setattr(sys, name, io.TextIOWrapper(file, encoding=encoding))
    terminal.prepare_streams()
    for name, file in files.items():
        print("Voë: ≤100 m, −5%, δ × 2, Łosoś", file=getattr(sys, name))
        assert file.getvalue().decode(encoding).splitlines() == [written]
