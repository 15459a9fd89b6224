"""The Sphinx extension that links each verdict to the ledger, and writes the ledger."""

import json
from pathlib import Path
from typing import Any

from egpzbook.ledger import PAGE as LEDGER
from egpzbook.ledger import appendix, boxed, label
from egpzbook.showing import GLUE
from egpzbook.verdicts import VERDICT


def prepare(app: Any, page: str, source: list[str]) -> None:
    if page == LEDGER:
        source[0] += "\n" + appendix(Path(app.srcdir))
    elif str(app.env.doc2path(page)).endswith(".ipynb"):
        notebook = json.loads(source[0])
        for cell in notebook["cells"]:
            if cell["cell_type"] == "code":
                cell["outputs"] = [
                    o for o in cell["outputs"] if GLUE not in o.get("data", ())
                ]
                for output in cell["outputs"]:
                    _mark_verdict(output.get("data", {}), page)
        source[0] = json.dumps(notebook)


def _mark_verdict(data: dict[str, Any], page: str) -> None:
    if entry := data.pop(VERDICT, None):
        box = boxed("".join(data["text/markdown"]), entry["verdict"])
        data["text/markdown"] = f"({label(page, entry['item'])})=\n{box}"


def setup(app: Any) -> dict[str, bool]:
    app.connect("source-read", prepare)
    # The ledger depends on every chapter, so it is never taken from the cache.
    app.connect(
        "env-get-outdated", lambda app, env, *changes: {LEDGER} & env.found_docs
    )
    return {"parallel_read_safe": True}
