"""The pages of the manual, and the fenced blocks on them.

A `sh` or `python` block is an example, and is run. A `json` or `text` block is what the example
before it prints. A comment on the line before a block, which readers do not see, changes that:

    <!-- not run: the reason -->     The block is neither run nor compared with any output.
    <!-- file: problem.json -->      The block is saved under that name, for later examples.

Any other block is refused, so that nothing escapes the tests by accident.
"""

import re
from dataclasses import dataclass, replace
from pathlib import Path
from textwrap import dedent

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]

FENCED_BLOCK = re.compile(
    r"^(?: *<!-- (?P<marker>not run|file): (?P<argument>\S[^\n]*) -->\n+)?"
    r"(?P<fence> *(?:```+|~~~+))(?P<language>[^\n]*)\n(?P<text>.*?)^(?P=fence)$",
    re.MULTILINE | re.DOTALL,
)
EXAMPLE_LANGUAGES = ("sh", "python")
OUTPUT_LANGUAGES = ("json", "text")


@dataclass(frozen=True)
class Block:
    #: The page and line, such as `api.md:12`.
    place: str
    language: str
    text: str
    reason_not_run: str | None = None
    file_name: str | None = None
    #: What the page says that this example prints.
    output: "Block | None" = None

    @property
    def is_run(self):
        is_marked = self.reason_not_run or self.file_name
        return self.language in EXAMPLE_LANGUAGES and not is_marked


def blocks_of(page):
    """The page's blocks in order, with each output attached to its example."""
    markdown = page.read_text()
    blocks = []
    for found in FENCED_BLOCK.finditer(markdown):
        line = markdown.count("\n", 0, found.start("fence")) + 1
        block = Block(f"{page.name}:{line}", found["language"], dedent(found["text"]))
        if found["marker"] == "not run":
            blocks.append(replace(block, reason_not_run=found["argument"]))
        elif found["marker"] == "file":
            blocks.append(replace(block, file_name=found["argument"]))
        elif block.is_run:
            blocks.append(block)
        else:
            follows_example = blocks and blocks[-1].is_run and blocks[-1].output is None
            is_output = block.language in OUTPUT_LANGUAGES and follows_example
            assert is_output, f"{block.place} is neither an example nor its output; mark it"
            blocks[-1] = replace(blocks[-1], output=block)
    return blocks
