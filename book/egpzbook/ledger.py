"""Gather the verdicts that the chapters have stored into one appendix."""

import re
import tomllib
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from egpzbook.notebooks import chapters, read, stored
from egpzbook.verdicts import REPAIRED, VERDICT, VERDICTS, Entry, account

PAGE = "book/appendices/ledger"


@dataclass
class Paper:
    """The verdicts on one paper, from all its chapters."""

    name: str
    edition: str = ""
    summary: str = ""
    entries: list[Entry] = field(default_factory=list)

    def heirs(self, entry: Entry) -> list[Entry]:
        """The entries that only carry on this one's slip."""
        return [e for e in self.entries if e.get("inherits") == entry["item"]]

    def counted(self) -> list[Entry]:
        return [entry for entry in self.entries if not entry.get("inherits")]


def label(chapter: str, item: str) -> str:
    """The cross-reference target of the cell that records an item."""
    return "-".join(
        re.findall(r"[^\W_]+", f"ledger {Path(chapter).stem} {item}".lower())
    )


def inventory(chapter: Path) -> dict[str, Any]:
    """The ``paper`` that a chapter checks, and the ``items`` that it must give verdicts on."""
    path = chapter.with_suffix(".toml")
    return tomllib.loads(path.read_text("utf-8")) if path.exists() else {"items": {}}


def entries(chapter: Path) -> list[Entry]:
    """A chapter's stored verdicts, in the order of its inventory, with which they must agree."""
    listed, recorded = inventory(chapter)["items"], stored(read(chapter), VERDICT)
    found = Counter(entry["item"] for entry in recorded)
    if found != Counter(list(listed)):
        raise ValueError(
            f"{chapter.name} and its inventory disagree. "
            f"Never recorded: {[item for item in listed if item not in found]}. "
            f"Not listed, or recorded twice: {list(found - Counter(list(listed)))}."
        )
    by_item = {entry["item"]: entry for entry in recorded}
    return [
        {**by_item[item], "subject": subject, "label": label(chapter.name, item)}
        for item, subject in listed.items()
    ]


def papers(sources: list[Path]) -> list[Paper]:
    """The papers that these chapters check."""
    found: dict[str, Paper] = {}
    for chapter in sources:
        listing = inventory(chapter)
        if recorded := entries(chapter):
            paper = found.setdefault(listing["paper"], Paper(listing["paper"]))
            paper.edition = listing.get("edition", paper.edition)
            paper.summary = listing.get("summary", paper.summary)
            paper.entries += recorded
    for paper in found.values():
        slips = {entry["item"] for entry in paper.counted()}
        for entry in paper.entries:
            if entry.get("inherits") and entry["inherits"] not in slips:
                raise ValueError(
                    f"{entry['item']} inherits from {entry['inherits']}, "
                    f"which is no first slip of {paper.name}."
                )
    return list(found.values())


def appendix(root: Path) -> str:
    """The ledger of the book at ``root``, as MyST: a count of verdicts, then every entry."""
    checked = papers(chapters(root))
    return "\n".join([counts(checked), *map(section, checked)])


def counts(checked: list[Paper]) -> str:
    tallies = [Counter(e["verdict"] for e in paper.counted()) for paper in checked]
    rows: list[list[Any]] = [
        ["Verdict", *(paper.name for paper in checked)],
        [":--", *["--:"] * len(checked)],
        *([verdict, *(tally[verdict] for tally in tallies)] for verdict in VERDICTS),
        [
            "following from a slip",
            *(len(p.entries) - len(p.counted()) for p in checked),
        ],
    ]
    return "\n".join(f"| {' | '.join(map(str, row))} |" for row in rows)


def section(paper: Paper) -> str:
    blocks = [f"\n## {paper.name}", paper.summary, f"**Our copy.** {paper.edition}"]
    for share in sorted({e["share"] for e in paper.entries if "share" in e}):
        blocks.append(
            "**Conclusions.** We say that one holds if it is true in at least "
            f"{share:.0%} of the cases that it speaks of."
        )
    for entry in paper.counted():
        blocks.append(_listed(entry))
        blocks += [_listed(heir) for heir in paper.heirs(entry)]
    return "\n\n".join(block.strip("\n") for block in ["", *blocks])


def _listed(entry: Entry) -> str:
    link = f"{{ref}}`{entry['item']} <{entry['label']}>`"
    details = account(entry, typeset=entry["verdict"] == REPAIRED)
    text = f"{link} {entry['subject']}: **{entry['verdict']}.** {details}"
    return boxed(text, entry["verdict"], inherited=bool(entry.get("inherits")))


def boxed(text: str, verdict: str, inherited: bool = False) -> str:
    """MyST for a block that the style sheet marks by its verdict."""
    classes = f"verdict {verdict.replace(' ', '-')}-verdict" + " inherited" * inherited
    return f":::{{container}} {classes}\n{text}\n:::\n"
