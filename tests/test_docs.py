"""The examples in the manual run, and print what it says."""

import re
import shlex
from pathlib import Path

import pytest

import tannerlp as tl

ROOT = Path(__file__).resolve().parent.parent
DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", *sorted(DOCS.glob("*.md"))]
# What installs or runs the tests and benchmarks is no example.
SET_UP = ("scripts/setup", "scripts/test", "source", "pip", ".venv/bin/python")


def read(page):
    return page.read_text("utf-8")


def blocks(page, language):
    found = re.findall(rf"(?ms)^```{language}\n(.*?)^```", read(page))
    return [block.replace("\\\n", "") for block in found]


def pages_with(language):
    pages = [page for page in PAGES if blocks(page, language)]
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.name)


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def shell(cli):
    """Runs a line of an example, which must succeed, and gives what it prints."""

    def run(line):
        match shlex.split(line, comments=True):
            case ["tannerlp" | "scripts/tannerlp", *arguments]:
                done = cli(*arguments)
                assert done.status == 0, (line, done.err)
                return done.out
            case ["echo", *words, ">", name]:
                Path(name).write_text(" ".join(words) + "\n")
            case [program, *_]:
                assert program in SET_UP, line
        return ""

    return run


@pages_with("python")
def test_the_python_examples_run(page):
    names = {}
    for block in blocks(page, "python"):
        exec(block, names)
    assert "tl" in names


@pages_with("sh")
def test_the_commands_succeed(page, shell):
    for line in "".join(blocks(page, "sh")).splitlines():
        shell(line)


def outline(text):
    """Decimals, node counts and the choice of a word vary with the machine."""
    text = re.sub(r"(?m)^(codeword|stopping set|X operator|nodes)\b.*", r"\1", text.strip())
    return re.sub(r"(?<=\d)\.\d+", "", text)


@pages_with("console")
def test_the_commands_print_what_is_shown(page, shell):
    for block in blocks(page, "console"):
        for line, shown in re.findall(r"(?m)^\$ (.*)\n((?:(?!\$ ).*\n)*)", block):
            assert outline(shell(line)) == outline(shown), line


def test_the_listed_distances_of_built_in_codes_agree_with_a_short_search(cli):
    """Files have a dot in their names. A search that the limit stops must not contradict."""
    row = r"(?m)^\|[^|]*\| (\d+) \|.*`tannerlp (distance [^`.]*)`"
    listed = re.findall(row, read(DOCS / "distances.md"))
    assert len(listed) > 10
    for distance, command in listed:
        ends = cli(*command.split(), "--time-limit", 0.15, "--json").json["minimum_distance"]
        assert ends["lower"] <= int(distance) <= (ends["upper"] or int(distance)), command


def test_the_manual_names_every_command_option_and_public_name(cli, capsys):
    def help_of(*command):
        with pytest.raises(SystemExit):
            cli(*command, "--help")
        return capsys.readouterr().out

    manual, reference = "".join(map(read, PAGES)), read(DOCS / "reference.md")
    commands = re.findall(r"(?m)^    (\w+) ", help_of())
    assert "distance" in commands
    for name in [*commands, *tl.__all__]:
        assert re.search(rf"`(tl\.)?{name}\b", reference), name
    for command in commands:
        for option in re.findall(r"--[a-z][\w-]*\w(?=[ ,\]])", help_of(command)):
            assert re.search(rf"{option}(?![\w-])", manual), (command, option)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_to_a_file_and_its_heading(page):
    for name, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", read(page)):
        target = page.parent / name if name else page
        assert target.exists(), name
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", read(target).lower())
            assert anchor in [re.sub(r"[^\w -]", "", h).replace(" ", "-") for h in headings]
