"""Fits pages that are written for GitHub, and docstrings that are written for `help`, to MkDocs.

MkDocs calls the `on_` functions, and mkdocstrings runs `ForReaders`.
"""

import dataclasses
import re
from pathlib import Path

import griffe
from mkdocs.plugins import event_priority
from mkdocs.structure.files import File

ROOT = Path(__file__).parent
OUTSIDE_DOCS = ("README.md", "LICENSE", "notebooks/*.ipynb")
EXAMPLE = re.compile(r"^>>> .*(?:\n.+)*", re.MULTILINE)
INNER_TYPE = re.compile(r'<span title="gfla\.[\w.]+">(\w+)</span>')
# The types that begin a row of this page's table keep their names. Other aliases are spelt out.
GLOSSARY = (ROOT / "docs/reference/index.md").read_text(encoding="utf-8")
EXPLAINED = re.findall(r"(?:^\| |, )`(\w+)`(?=(?:, `\w+`)* \| )", GLOSSARY, re.MULTILINE)


def on_files(files, config):
    """The README is the site's front page, and the files that it links to can be downloaded."""
    for pattern in OUTSIDE_DOCS:
        for path in sorted(ROOT.glob(pattern)):
            name = path.relative_to(ROOT).as_posix()
            files.append(File.generated(config, name, abs_src_path=str(path)))


def on_page_markdown(markdown, page, **_):
    """The site holds docs/ and what is outside it in one folder."""
    if page.file.src_uri == "README.md":
        return markdown.replace("](docs/", "](")
    depth = page.file.src_uri.count("/")
    return markdown.replace("](" + "../" * (depth + 1), "](" + "../" * depth)


@event_priority(-50)  # After the links to public classes are made
def on_post_page(output, **_):
    """A type that has no entry of its own links to the table that explains it."""
    return INNER_TYPE.sub(r'<a href="index.html#types-in-the-signatures">\1</a>', output)


class ForReaders(griffe.Extension):
    """Rewrites the public objects so that reading them needs no knowledge of the inner modules."""

    def on_package(self, *, pkg, **_):
        homes = (pkg, pkg["distributed"])
        public = [_target(home[name]) for home in homes for name in home.exports]
        classes = [obj for obj in public if obj.is_class]
        # Relatives share methods, and each must be rewritten only once.
        methods = {_target(x) for cls in classes for x in cls.all_members.values() if x.is_function}
        for obj in (*public, *methods):
            if obj.docstring:
                obj.docstring.value = EXAMPLE.sub(r"```pycon\n\g<0>\n```", obj.docstring.value)
            if obj.is_function:
                _rewrite_signature(obj)
        for cls in classes:
            _gather_members(cls, classes)
        for cls in classes:
            cls.members = {name: x for name, x in cls.members.items() if not x.is_attribute}


def _target(obj):
    return obj.final_target if obj.is_alias else obj


def _gather_members(cls, public):
    """Link to a public base class, take over what the inner ones add, and tabulate attributes."""
    base = next((x for x in cls.mro() if x in public), None)
    if base:
        _append(cls, f"A subclass of [`{base.name}`][gfla.{base.name}].")
    rows = []
    for name, member in sorted(cls.all_members.items()):
        if name.startswith("_") or (base and name in base.all_members):
            continue
        if member.is_attribute:
            text = " ".join(member.docstring.value.split()) if member.docstring else ""
            kind = f"`{_spelt_out(member.annotation)}`" if member.annotation else ""
            rows.append((f"`{name}`", kind, text))
        elif member.inherited:
            cls.members[name] = griffe.Alias(name, member.final_target, parent=cls)
    _append_table(cls, ("Attribute", "Type", "Notes"), rows)


def _rewrite_signature(function):
    for variant in (function, *(function.overloads or ())):
        variant.returns = _spelt_out(variant.returns)
        for parameter in variant.parameters:
            parameter.annotation = _spelt_out(parameter.annotation)
            parameter.default = _spelt_out(parameter.default)
    rows = [(_condition(x, function), f"`{x.returns}`") for x in function.overloads or ()]
    _append_table(function, ("Given", "Returns"), rows)


def _condition(overload, function):
    """The arguments that an overload narrows, such as `a: BitMatrix`, `transform=True`."""
    general = {x.name: str(x.annotation) for x in function.parameters}
    parts = []
    for parameter in overload.parameters:
        name, kind = parameter.name, str(parameter.annotation)
        if general.get(name, kind) != kind:
            value = re.fullmatch(r"Literal\[([^,]+)\]|(None)", kind)
            parts.append(f"`{name}={value[1] or value[2]}`" if value else f"`{name}: {kind}`")
    return ", ".join(parts) or "Anything else"


def _spelt_out(expression):
    """The expression with gfla's own aliases and constants replaced by what they stand for."""
    if isinstance(expression, list | tuple):
        return [_spelt_out(part) for part in expression]
    if isinstance(expression, griffe.ExprName):
        path = expression.canonical_path
        if expression.name in EXPLAINED or not path.startswith("gfla."):
            return expression
        obj = expression.parent.modules_collection[path]
        value = obj.value if obj.is_attribute else None
        if isinstance(value, griffe.ExprCall):  # A TypeVar shows as its bound.
            keywords = (x for x in value.arguments if isinstance(x, griffe.ExprKeyword))
            value = next((x.value for x in keywords if x.name == "bound"), None)
        return expression if value is None else _spelt_out(value)
    if isinstance(expression, griffe.ExprBinOp) and expression.operator == "|":
        return _union(_spelt_out(expression.left), _spelt_out(expression.right))
    if isinstance(expression, griffe.Expr) and not isinstance(expression, griffe.ExprAttribute):
        names = (field.name for field in dataclasses.fields(expression))
        parts = {name: _spelt_out(getattr(expression, name)) for name in names}
        return dataclasses.replace(expression, **parts)
    return expression


def _union(left, right):
    """Grouped from the left, which needs no brackets."""
    if isinstance(right, griffe.ExprBinOp):
        left, right = _union(left, right.left), right.right
    return griffe.ExprBinOp(left, "|", right)


def _append(obj, text):
    obj.docstring = obj.docstring or griffe.Docstring("", parent=obj)
    obj.docstring.value += f"\n\n{text}"


def _append_table(obj, heading, rows):
    if rows:
        columns = zip(heading, *rows, strict=True)
        filled = ((title, "---", *cells) for title, *cells in columns if any(cells))
        _append(obj, "\n".join(f"| {' | '.join(row)} |" for row in zip(*filled, strict=True)))
