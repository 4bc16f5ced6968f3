"""Joins JavaScript modules into one script, which can be inlined and needs no build step.

The modules come to share one scope, so no two of them may declare the same name at their top level.
"""

import re
from functools import cache
from pathlib import Path

_ASSETS = Path(__file__).parent / "assets"
_IMPORT = re.compile(r'^import \{\s*\w+(?:,\s*\w+)*,?\s*\} from "(\.\.?/[\w./]+\.js)";\n', re.M)
_EXPORT = re.compile(r"^export (?=(?:const|let|class|function|async function) )", re.M)
_OTHER_FORM = re.compile(r"^\s*(?:import|export)\b.*|\bimport(?:\(|\.meta).*", re.M)


def modules_of(entry: Path) -> dict[Path, str]:
    """Each module's code without its imports and exports, after that of the modules that it imports."""
    modules: dict[Path, str] = {}

    def add(path: Path, importers: tuple[Path, ...]) -> None:
        if path in importers:
            raise ValueError(f"{path.name} imports itself, by way of {importers[-1].name}.")
        if path in modules:
            return
        text = path.read_text(encoding="utf-8")
        code = _EXPORT.sub("", _IMPORT.sub("", text))
        for form in map(str.strip, _OTHER_FORM.findall(code)):
            if importers or not form.startswith("export default "):
                raise ValueError(
                    f"{path.name} has an import or export that cannot be joined: {form}"
                )
        for imported in _IMPORT.findall(text):
            add((path.parent / imported).resolve(), (*importers, path))
        modules[path] = code

    add(entry.resolve(), ())
    return modules


@cache
def joined(entry: str | Path) -> str:
    """One script from a module, by its name in `assets` or its whole path, and all that it imports.

    It understands `import { a, b } from "./c.js";` and `export` before a declaration. The entry alone
    may have an `export default`, which is kept.
    """
    return "\n".join(modules_of(_ASSETS / entry).values())
