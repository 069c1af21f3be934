"""The DISTANCES block of a NEXUS file."""

import itertools
import re
from collections.abc import Iterator
from typing import NamedTuple

from embedding.distance import require_points
from embedding.io.triangles import TriangleLayout
from lopcut.errors import InputError
from lopcut.tables.cells import Square
from lopcut.tables.input_file import InputFile

_TOKEN = re.compile(r"""'[^']*(?:''[^']*)*'|"[^"\n]*"|[\[\];=\n]|[^\s\[\];=]+""")
_BRACKET = re.compile(r"[\[\]]")


class Token(NamedTuple):
    line: int
    text: str


Commands = dict[str, list[Token]]


def is_nexus(source: InputFile) -> bool:
    return bool(source.head) and source.head[0].upper().startswith("#NEXUS")


def _commands(text: str) -> Iterator[list[Token]]:
    """Split the text at semicolons, dropping comments, which may nest, and quotes."""
    line, at = 1, 0
    command: list[Token] = []
    while found := _TOKEN.search(text, at):
        word, at = found[0], found.end()
        if word == "[":
            depth = 1
            while depth:
                bracket = _BRACKET.search(text, at)
                if not bracket:
                    raise InputError(f"line {line}: a comment is opened and never closed")
                depth, at = depth + (1 if bracket[0] == "[" else -1), bracket.end()
        elif word == ";":
            yield command
            command = []
        elif word != "\n" and word.upper() != "#NEXUS":
            quoted = len(word) > 1 and word[0] == word[-1] and word[0] in "'\""
            command.append(Token(line, word[1:-1].replace("''", "'") if quoted else word))
        line += text.count("\n", found.start(), at)
    if command and command[0].text.lower() == "matrix":
        raise InputError(f"line {line}: the matrix has no closing semicolon; is the file cut off?")


def _blocks(text: str) -> dict[str, Commands]:
    blocks: dict[str, Commands] = {}
    current: Commands = {}
    for head, *rest in filter(None, _commands(text)):
        if head.text.lower() == "begin" and rest:
            name = rest[0].text.lower()
            if name == "distances" and name in blocks:
                raise InputError(f"line {head.line}: a second DISTANCES block starts here; keep one in the file")
            current = blocks[name] = {}
        else:
            current[head.text.lower()] = rest
    return blocks


def _settings(tokens: list[Token]) -> dict[str, str]:
    words = [token.text.lower() for token in tokens]
    settings = {}
    for at, word in enumerate(words):
        if word != "=" and words[at - 1 : at] != ["="]:
            value = words[at + 2] if words[at + 1 : at + 2] == ["="] and at + 2 < len(words) else "yes"
            negated = word in ("nodiagonal", "nolabels", "nointerleave")
            settings[word[2:] if negated else word] = "no" if negated or value == "false" else value
    return settings


def _sequential(tokens: list[Token], lengths: list[int], labels: str) -> tuple[list[str], list[list[Token]]]:
    names, rows, remaining = [], [], iter(tokens)
    for length in lengths:
        row = list(itertools.islice(remaining, length + (labels != "no")))
        if labels != "no" and row:
            names.append(row.pop(-1 if labels == "right" else 0).text)
        rows.append(row)
    rows[-1] += remaining
    return names, rows


def _interleaved(tokens: list[Token], lengths: list[int], labels: str) -> tuple[list[str], list[list[Token]]]:
    lines = [list(line) for _, line in itertools.groupby(tokens, key=lambda token: token.line)]
    if labels != "no":
        named: dict[str, list[Token]] = {}
        for line in lines:
            named.setdefault(line.pop(-1 if labels == "right" else 0).text, []).extend(line)
        return list(named), list(named.values())
    rows: list[list[Token]] = [[] for _ in lengths]
    at = 0
    for line in lines:  # each line goes to the next row that is still short
        turns = (turn % len(rows) for turn in range(at, at + len(rows)))
        at = next((row for row in turns if len(rows[row]) < lengths[row]), 0)
        rows[at] += line
        at += 1
    return [], rows


def read_nexus(source: InputFile) -> Square:
    blocks = _blocks(source.text)
    if "matrix" not in blocks.get("distances", {}):
        present = ", ".join(blocks).upper() or "none"
        raise InputError(
            f"there is no DISTANCES block with a matrix (its blocks: {present}); compute distances from the data first"
        )
    commands = {**blocks.get("taxa", {}), **blocks["distances"]}
    taxa = [token.text for token in commands.get("taxlabels", [])]
    counts = [_settings(block.get("dimensions", [])).get("ntax") for block in (commands, blocks.get("taxa", {}))]
    count = counts[0] or counts[1] or str(len(taxa))
    if not re.fullmatch(r"0*[1-9][0-9]{0,17}", count):
        raise InputError("the number of taxa is missing; add DIMENSIONS NTAX=n;")
    size, settings = int(count), _settings(blocks["distances"].get("format", []))
    require_points(size)
    layout = TriangleLayout(settings.get("triangle", "lower"), settings.get("diagonal") != "no")
    if layout.side not in ("lower", "upper", "both"):
        raise InputError(f"TRIANGLE is {layout.side!r}; it must be LOWER, UPPER or BOTH")
    lengths, labels = [layout.length(row, size) for row in range(size)], settings.get("labels", "yes")
    split = _sequential if settings.get("interleave", "no") == "no" else _interleaved
    names, rows = split(commands["matrix"], lengths, labels)
    values = source.values((token.text for row in rows for token in row), " ")
    for token in (token for row in rows for token in row if values[token.text] is None):
        raise InputError(
            f"line {token.line}: {token.text!r:.40} is not a distance; a value is missing, "
            "or FORMAT does not describe the matrix"
        )
    if list(map(len, rows)) != lengths or len(names) not in (0, size) or (taxa and not names and len(taxa) != size):
        raise InputError(
            f"the matrix has {sum(map(len, rows))} distances, "
            f"but its FORMAT for {size} taxa needs {sum(lengths)}, in {size} rows"
        )
    return Square(layout.matrix([values[token.text] for row in rows for token in row], size), names or taxa or None)
