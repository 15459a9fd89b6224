"""The Sphinx role ``{quoted}`chapter name```: a number that another chapter computed and glued."""

from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx.util.docutils import SphinxRole

from egpzbook.notebooks import glued


class Quoted(SphinxRole):
    def run(self) -> tuple[list[nodes.Node], list[nodes.system_message]]:
        stem, _, name = self.text.partition(" ")
        self.env.note_reread()  # The number may change while this page does not.
        try:
            return [nodes.Text(glued(Path(self.env.srcdir), stem, name))], []
        except LookupError as error:
            return [], [self.inliner.reporter.error(str(error), line=self.lineno)]


def setup(app: Any) -> dict[str, bool]:
    app.add_role("quoted", Quoted())
    return {"parallel_read_safe": True}
