"""The JavaScript modules, and their joining into scripts that can be inlined."""

import re
from collections import Counter

import pytest

from smallarea_dashboard._view.scripts import joined, modules_of
from support import ROOT

PACKAGE = (ROOT / "dashboard" / "smallarea_dashboard").resolve()
ENTRIES = [
    *(PACKAGE / "_view" / "assets" / name for name in ("map.js", "plot.js", "report.js")),
    *(PACKAGE / "_pages" / "assets" / name for name in ("host.js", "page.js", "slider_host.js")),
]
# The formatter indents all that is not at the top level.
DECLARATION = r"^(?:const|let|var|class|(?:async )?function\*?) (\w+|[\[{][^=]*)"


def top_level_names(code):
    return re.findall(r"\w+", " ".join(re.findall(DECLARATION, code, re.MULTILINE)))


def written(folder, **modules):
    for name, code in modules.items():
        (folder / f"{name}.js").write_text(f"{code}\n", encoding="utf-8")
    return folder / "entry.js"


def test_modules_come_once_and_before_those_that_import_them(tmp_path):
    entry = written(
        tmp_path,
        entry='import { b } from "./b.js";\nimport {\n  a,\n  c,\n} from "./a.js";\nexport default b;',
        b='import { a } from "./a.js";\nexport async function b() {}',
        a="export const [a, c] = [1, 2];",
    )
    script = joined(entry)
    assert script == "const [a, c] = [1, 2];\n\nasync function b() {}\n\nexport default b;\n"
    assert top_level_names(script) == ["a", "c", "b"]


@pytest.mark.parametrize(
    "line",
    [
        'import a from "./a.js";',
        'import * as a from "./a.js";',
        'import { a as b } from "./a.js";',
        'import { a } from "leaflet";',
        'import "./a.js";',
        'const a = await import("./a.js");',
        'export { a } from "./a.js";',
        "export default 1;",
    ],
)
def test_another_form_of_import_or_export_is_refused(tmp_path, line):
    entry = written(tmp_path, entry='import { b } from "./b.js";', b=line, a="export const a = 1;")
    with pytest.raises(ValueError, match=r"b\.js has an import or export that cannot be joined"):
        joined(entry)


def test_a_circle_is_refused(tmp_path):
    entry = written(
        tmp_path, entry='import { a } from "./a.js";', a='import { b } from "./entry.js";'
    )
    with pytest.raises(ValueError, match="imports itself"):
        joined(entry)


@pytest.mark.parametrize("entry", ENTRIES, ids=lambda entry: entry.name)
def test_no_two_modules_of_a_script_declare_the_same_name(entry):
    counts = Counter(top_level_names(joined(entry)))
    assert [name for name, count in counts.items() if count > 1] == []


def test_every_module_belongs_to_a_script():
    assert {path for entry in ENTRIES for path in modules_of(entry)} == set(PACKAGE.rglob("*.js"))


def test_no_line_passes_120_characters():
    """The formatter leaves long strings and comments as they are."""
    assert [
        f"{path.name}:{number}"
        for path in [*PACKAGE.rglob("*.js"), *PACKAGE.rglob("*.d.ts")]
        for number, line in enumerate(path.read_text(encoding="utf-8").splitlines(), 1)
        if len(line) > 120
    ] == []
