"""Writes the tables of docs/scenario.md from the options' declarations."""

from pathlib import Path

from smallarea_dashboard._scenario.scenario import OPTIONS, inline

PAGE = Path(__file__).parents[1] / "docs" / "scenario.md"
MARK = "<!-- The rest is written by `make docs`, from the options' declarations. -->\n"


def page():
    text, current = PAGE.read_text(encoding="utf-8").partition(MARK)[0] + MARK, None
    for key, option in OPTIONS.items():
        section, _, name = key.rpartition(".")
        if section != current:
            current = section
            text += f"\n## {f'[{section}]' if section else 'Top level'}\n\n"
            text += "| Key | Takes | Default | Meaning |\n|---|---|---|---|\n"
        default = "" if option.default in (None, (), "") else f"`{inline(option.default)}`"
        text += f"| `{name}` | {option.expected()} | {default} | {option.label}. {option.help} |\n"
    return text


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
