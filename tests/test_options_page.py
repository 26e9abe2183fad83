"""docs/options.md is written from the schema. Run this file as a script to write it anew."""

from pathlib import Path

from evrp.io import spec

PAGE = Path(__file__).parents[1] / "docs" / "options.md"
INTRODUCTION = """\
<!-- Written from evrp/io/spec.py by: python tests/test_options_page.py -->
# Options

Each flag works with every command that takes a problem, in any format, and
[overrides](command-line.md#flags-for-a-problem) what the file says. In Python it is a keyword of
`read` and `from_tables`, with underscores. There `--capacity` is `capacities`, and `--round` is
`rounding`.

A key such as `roads.detour` stands under that heading of a [TOML problem](files.md#toml-problems).
The keys of `vehicles` are also the columns of a [fleet list](your-data.md#vans). The defaults are
those of a table of orders, and of TOML version 3.
"""


def row(option):
    flag = "" if option.metavar is None else f"`{option.flag} {option.metavar}".strip() + "`"
    key = ".".join(filter(None, option.place))
    default = f"{option.default:g}" if isinstance(option.default, float) else option.default or ""
    return f"| {flag} | `{key}` | {option.help[0].upper()}{option.help[1:]} | {default} |\n"


def page():
    head = "| Flag | TOML key | Meaning | Default |\n|---|---|---|---|\n"
    tables = (
        f"\n## {title.capitalize()}\n\n{head}{''.join(map(row, options))}"
        for title, options in spec.GROUPS.items()
    )
    return INTRODUCTION + "".join(tables)


def test_the_page_of_options_is_up_to_date():
    assert PAGE.read_text(encoding="utf-8") == page()


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
