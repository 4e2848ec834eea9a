"""A document as Markdown or LaTeX."""

import re
import unicodedata

from radcal.report.document import Column, Document, Table, Text, one_line


def _greek(letter: str) -> str:
    name = unicodedata.name(letter).split()[-1].replace("LAMDA", "LAMBDA")
    return f"$\\{name.title() if letter.isupper() else name.lower()}$"


# An underscore inside a word starts no emphasis, so T_load is left as it is.
_MARKDOWN = re.compile(r"[\\`*\[\]<>|&~$#]|(?<![^\W_])_|_(?![^\W_])|^[-+=](?![\d.])|(?<=^\d)[.)](?= )")
_LATEX = str.maketrans(
    {sign: f"\\{sign}" for sign in "&%$#_{}"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "|": r"\textbar{}"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "[": "{[}", "]": "{]}", "*": "{*}", "`": r"\textasciigrave{}"}
    | {'"': r"\texttt{\char34}", "±": r"$\pm$", "≤": r"$\le$", "–": "--", "∞": r"$\infty$", "→": r"$\to$"}
    | {letter: _greek(letter) for letter in "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ"}
)


def _without_graphics(table: Table) -> Table:
    return Table([c for c in table.columns if c.kind != "graphic" and (c.header or any(c.cells))])


def _markdown_text(text: str) -> str:
    return _MARKDOWN.sub(lambda match: f"\\{match[0]}", one_line(text))


def _markdown_block(block: Text | Table) -> str:
    if isinstance(block, Text):
        if block.style == "code":
            return "\n".join(f"    {one_line(line)}" for line in block.text.split("\n"))
        text = _markdown_text(block.text.strip())
        return {"heading": f"### {text}", "strong": f"**{text}**", "bad": f"**{text}**"}.get(block.style, text)
    table = _without_graphics(block)
    header, *rows = ([_markdown_text(cell) for cell in row] for row in [[c.header for c in table.columns], *table.rows])
    rule = ["---:" if column.kind == "number" else "---" for column in table.columns]
    return "\n".join(f"| {' | '.join(row)} |" for row in [header, rule, *rows])


def markdown(document: Document) -> str:
    return "\n\n".join(map(_markdown_block, document)) + "\n"


def _latex_text(text: str) -> str:
    return one_line(text).replace("--", "-\0-").translate(_LATEX).replace("\0", "{}")


def _latex_header(column: Column) -> str:
    lines = [_latex_text(line) for line in column.header.split("\n")]
    stacked = r"\\".join(lines)
    return rf"\shortstack[{'r' if column.kind == 'number' else 'l'}]{{{stacked}}}" if lines[1:] else stacked


def _latex_block(block: Text | Table) -> str:
    if isinstance(block, Text):
        command = {"heading": "textbf", "strong": "textbf", "bad": "textbf", "code": "texttt"}.get(block.style)
        lines = [_latex_text(line) for line in block.text.split("\n") if line.strip()]
        return r"\noindent " + r"\\ ".join(rf"\{command}{{{line}}}" if command else line for line in lines)
    table = _without_graphics(block)
    layout = "".join("r" if column.kind == "number" else "l" for column in table.columns)
    header = " & ".join(map(_latex_header, table.columns))
    rows = [" & ".join(map(_latex_text, row)) + r" \\" for row in table.rows]
    lines = [rf"\noindent\begin{{tabular}}{{{layout}}}", r"\hline", header + r" \\", r"\hline", *rows, r"\hline"]
    return "\n".join([*lines, r"\end{tabular}"])


def latex(document: Document) -> str:
    """A fragment for \\input, which needs no package."""
    return "\n\n\\smallskip\n".join(map(_latex_block, document)) + "\n"
