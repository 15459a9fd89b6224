"""The Sphinx extension that puts the workbook on the site, behind each download button."""

import json
import shutil
from pathlib import Path
from typing import Any

from egpzbook.workbook.bundle import FOLDER, notebook_files, write_zip
from egpzbook.workbook.outline import Outline

AFTER_THE_THEME = 600  # which adds its buttons at priority 501


def write_workbook(app: Any, env: Any) -> None:
    app.workbook_pages = {}
    if app.builder.format != "html":
        return
    outline, folder = Outline(Path(app.srcdir)), Path(app.outdir, FOLDER)
    contents = notebook_files(outline)
    shutil.rmtree(folder, ignore_errors=True)
    for path, content in contents.items():
        (folder / path).parent.mkdir(parents=True, exist_ok=True)
        (folder / path).write_bytes(content)
    for page in outline.pages:  # for _static/download.js
        call = (
            f"saveNotebook(...{json.dumps([page.file, contents[page.file].decode()])});"
        )
        (folder / f"{page.file}.js").write_text(call, "utf-8")
    write_zip(outline.root, contents, folder.with_suffix(".zip"))
    app.workbook_pages = {page.name: page for page in outline.pages}


def offer_workbook(app: Any, name: str, template: str, context: Any, tree: Any) -> None:
    """Replace the theme's link to the author's source."""
    if not (page := app.workbook_pages.get(name)):
        return
    offers = [
        ("notebook", "This notebook", "fa-file", f"{FOLDER}/{page.file}"),
        ("workbook", "The whole workbook", "fa-box-archive", f"{FOLDER}.zip"),
    ]
    links = [
        {
            "type": "link",
            "label": f"download-{label}-button",
            "text": text,
            "icon": f"fas {icon}",
            "url": context["pathto"](path, resource=True),
        }
        for label, text, icon, path in offers
    ]
    for group in context.get("header_buttons", ()):
        if group.get("label") == "download-buttons":
            others = [button for button in group["buttons"] if button["type"] != "link"]
            group["buttons"] = links + others


def setup(app: Any) -> dict[str, bool]:
    app.connect("env-updated", write_workbook)
    app.connect("html-page-context", offer_workbook, priority=AFTER_THE_THEME)
    return {"parallel_read_safe": True}
