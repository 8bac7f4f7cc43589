"""The check of the manual fails when a page is wrong."""

import pytest

from tests.docs.outputs import differences
from tests.docs.pages import blocks_of
from tests.docs.reader import SERVICE_URL, Reader


def fenced(language, text):
    return f"```{language}\n{text}\n```\n\n"


@pytest.fixture
def follow(tmp_path, processes, shell_tools):
    def follow(markdown):
        page = tmp_path / "page.md"
        page.write_text(markdown)
        Reader(tmp_path, processes).follow(blocks_of(page))

    return follow


@pytest.mark.parametrize(
    ("markdown", "complaint"),
    [
        (fenced("sh", "false\ntrue"), "page.md:1 failed"),
        (fenced("sh", "false | cat"), "failed"),
        (fenced("sh", 'echo "$NEVER_SET"'), "failed"),
        (fenced("python", "print(undefined)"), "NameError"),
        (fenced("sh", "echo 1") + fenced("text", "2"), "page.md:5 differs"),
        (fenced("sh", "echo http://example.invalid"), "not a server of this test"),
        (fenced("bash", "true"), "mark it"),
        (fenced("json", "{}"), "mark it"),
        ("<!-- not run: -->\n" + fenced("sh", "false"), "failed"),
        (fenced("sh", f"REPLY=$(curl -s {SERVICE_URL}/v1/networks/none)"), r"got HTTP \[404\]"),
    ],
)
def test_a_wrong_page_fails(follow, markdown, complaint):
    with pytest.raises(AssertionError, match=complaint):
        follow(markdown)


def test_a_block_with_a_reason_is_not_run(follow):
    follow("<!-- not run: it fails -->\n" + fenced("sh", "false"))


@pytest.mark.parametrize(
    ("shown", "printed", "agrees"),
    [
        ('{"a": 1}', '{"a": 1.0, "b": 2}', True),
        ('{"a": 1, "b": 2}', '{"a": 1}', False),
        ("95.31", "95.3125", True),
        ("95.32", "95.3125", False),
        ("95", "95.3125", False),
        ("true", "1", False),
        ("null", "0", False),
        ("[]", '["a warning"]', False),
        ('[{"a": 1}]', '[{"a": 2}]', False),
        (f'"run_{"a" * 20}"', f'"run_{"b" * 20}"', True),
        (f'"run_{"a" * 20}"', f'"quote_{"a" * 20}"', False),
        ('"2027-03-01T02:00:00Z"', '"2031-01-01T09:30:00.25Z"', True),
        ('"2027-03-01T02:00:00Z"', "null", False),
        ("{}", "", False),
    ],
)
def test_a_shown_reply_must_be_part_of_the_real_one(shown, printed, agrees):
    assert (differences("json", shown, printed) == []) is agrees


def test_shown_lines_must_keep_their_order():
    assert differences("text", "a\nc", "a\nb\nc") == []
    assert differences("text", "c\na", "a\nb\nc") != []
