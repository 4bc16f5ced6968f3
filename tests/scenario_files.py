"""Scenarios written to a folder, and what a reader can find in their exports."""

import base64
import gzip
import html
import json
import re
import struct

import numpy as np

from smallarea_dashboard import Outcome, load_scenario


def scenario_of(folder, settings, **tables):
    """Each table becomes NAME.csv."""
    for name, table in tables.items():
        table.to_csv(folder / f"{name}.csv", index=False)
    (folder / "scenario.toml").write_text("version = 1\n")
    return load_scenario(folder).changed(settings)


def plain_text(markup):
    markup = re.sub(r"<(script|style)\b.*?</\1>", " ", markup, flags=re.DOTALL)
    return html.unescape(re.sub(r"\s+", " ", re.sub("<[^>]+>", " ", markup))).strip()


def section(report, title):
    found = re.search(
        f"<(?:h2|h3|summary)>{title}</\\w+>(.*?)(?:<h3>|</details>|</section>)", report, re.DOTALL
    )
    return found[1] if found else ""


def board_of(report):
    """The header and the arrays of the message that the report's board is drawn from."""
    message = gzip.decompress(
        base64.b64decode(re.search(r'class="message"[^>]*>([^<]+)', report)[1])
    )
    end = 4 + struct.unpack("<I", message[:4])[0]
    header, arrays = json.loads(message[4:end]), {}
    for name, length in header["arrays"]:
        arrays[name] = np.frombuffer(message, "<f4", length, end)
        end += 4 * length
    return header, arrays


def report_of(analysis, folder):
    Outcome(analysis).save(folder / "report.html")
    return (folder / "report.html").read_text(encoding="utf-8")
