"""Ballots as lines of text: BLT files, and lines such as `4: A > B = C` (ABIF, Condorcet's .cvotes and their kin)."""

import re

from lopcut.errors import InputError
from lopcut.tables.numbers import parse
from lopmodels.io.ballot_box import Ballot, BallotBox
from lopmodels.io.input_file import OrderingFile, require_items
from lopmodels.problem import Problem

_NUMBER = r"\d{1,15}(?:\.\d{1,15})?"
_QUOTED = r'\[[^\[\]]*\]|"[^"]*"'
_TOKEN = re.compile(rf"{_QUOTED}|[>=≻~,]|[^>=≻~,\[\"]+")
_BUCKETS = re.compile(r"\[\s*(?:[{\[][^{}\[\]]*[}\]]\s*,?\s*)+\],?")
_DECLARED = re.compile(rf"=\s*(\w+)\s*:\s*({_QUOTED}|[^>]+)")
_COUNTED = re.compile(rf"({_NUMBER})\s*[:*]\s*(.*)")
_REPEATED = re.compile(rf"([*^])\s*({_NUMBER})\s*$")
_SETTING = re.compile(r"#/\s*([\w ]+?)\s*:(.*)")


def _is_ballot(line: str) -> bool:
    return bool(re.search(r"[^-<=>]\s*[>≻]\s*[^>]", line) or _BUCKETS.fullmatch(line)) and "<" not in line


def is_lines(source: OrderingFile) -> bool:
    lines = [line[:300] for line in source.head if line[0] not in "#{=" and not line.startswith("//")]
    if any(
        re.search(r"[,;\t|]", re.sub(_QUOTED + r"|#.*|.*\|\|", "", line))
        and not _COUNTED.match(line)
        and not _BUCKETS.match(line)
        for line in lines[:3]
    ):
        return source.suffix in (".abif", ".cvotes")
    return source.suffix in (".abif", ".cvotes") or 3 * sum(map(_is_ballot, lines)) > len(lines)


def ballot_of_text(text: str, aliases: dict[str, str], rated: bool = False) -> Ballot:
    """Split at > and =. If `rated`, a name may carry a score after a slash, and a comma leaves the order to those."""
    if _BUCKETS.fullmatch(text):
        buckets = re.findall(r"[{\[]([^{}\[\]]*)[}\]]", text[1:])
        return tuple(tuple(name.strip(" '\"") for name in bucket.split(",")) for bucket in buckets)
    groups, names, scores = [[""]], list[str](), list[float]()
    tokens = _TOKEN.findall(text)
    if "".join(tokens) != text:
        raise ValueError
    for token in tokens:
        if token in (">", "≻") or (token == "," and rated):
            groups.append([""])
        elif token in ("=", "~"):
            groups[-1].append("")
        else:
            groups[-1][-1] += token
    for group in groups:
        for at, name in enumerate(group):
            found = re.fullmatch(rf"(.*)/\s*(-?{_NUMBER})\s*", name) if rated else None
            name = (found[1] if found else name).strip()
            group[at] = aliases.get(name) or (name[1:-1] if re.fullmatch(_QUOTED, name) else name)
            names.append(group[at])
            scores += [float(found[2])] if found else []
    if not all(names) or ("," in tokens and rated and len(scores) < len(names)):
        raise ValueError
    if "," in tokens and rated:
        groups = [
            [name for name, own in zip(names, scores, strict=True) if own == score]
            for score in sorted(set(scores))[::-1]
        ]
    return tuple(map(tuple, groups))


def read_lines(source: OrderingFile) -> Problem:
    lines = [(number, line.strip()) for number, line in enumerate(source.text.split("\n"), 1) if line.strip()]
    settings = {found[1].lower(): found[2].strip() for _, line in lines if (found := _SETTING.fullmatch(line))}
    aliases = {
        found[1]: found[2].strip().strip('[]"')
        for _, line in lines
        if line[0] == "=" and (found := _DECLARED.match(line))
    }
    declared = [name for name in settings.get("candidates", "").split(";") if name.strip()]
    if settings.get("implicit ranking", "").lower() == "true" and source.unranked != "last":
        source.warn("the file says that items left off a ballot come last, which --unranked last does")
    box, parsed = BallotBox(source, [*declared, *aliases.values()]), dict[str, Ballot]()
    for number, line in lines:
        if line[0] in "#{" or line.startswith("//") or _DECLARED.match(line):
            continue
        line, count = re.sub(r'\s+#[^\]"]*$', "", line).rsplit("||", 1)[-1].strip(), 1.0
        if counted := _COUNTED.fullmatch(line):
            count, line = float(counted[1]), counted[2]
        while found := _REPEATED.search(line):
            heeded = found[1] == "*" or settings.get("weight allowed", "").lower() != "false"
            count, line = count * (float(found[2]) if heeded else 1), line[: found.start()].strip()
        try:
            if line not in parsed:
                parsed[line] = () if line in ("", "/EMPTY_RANKING/") else ballot_of_text(line, aliases, bool(counted))
        except ValueError:
            raise InputError(f"line {number}: expected a ballot, such as 4: A > B = C; is the file cut off?") from None
        box.add(parsed[line], int(count) if count.is_integer() else count, number)
    return box.problem()


def _blt_lines(lines: list[str]) -> list[tuple[int, str]]:
    bare = ((number, re.sub(r'/\*.*?\*/|#[^"]*$', "", line).strip()) for number, line in enumerate(lines, 1))
    return [(number, line) for number, line in bare if line]


def is_blt(source: OrderingFile) -> bool:
    lines = [line for _, line in _blt_lines(source.head)]
    if len(lines) < 3 or not re.fullmatch(r"\d+[ \t]+\d+", lines[0]):
        return False
    ends = re.search(r"^\s*0\s*(#.*)?\n\s*[^\s\d]", source.text, re.MULTILINE)
    return source.suffix == ".blt" or (bool(ends) and any(line.endswith((" 0", "\t0")) for line in lines[1:4]))


def read_blt(source: OrderingFile) -> Problem:
    """The numbers of candidates and seats; any who withdrew; ballots that end in 0; a lone 0; and the names."""
    lines = _blt_lines(source.text.split("\n"))
    end = next((at for at, (_, line) in enumerate(lines) if line == "0"), 0)
    if not end or not re.fullmatch(r"\d{1,9}\s+\d+", lines[0][1]):
        raise InputError(
            "a BLT file starts with the numbers of candidates and seats, and a lone 0 ends its ballots; is it cut off?"
        )
    require_items(size := int(lines[0][1].split()[0]))
    names = [
        name
        for _, line in lines[end + 1 :]
        for name in (
            re.findall(r'"((?:[^"]|"")*)"', line) if re.fullmatch(r'("[^"]*"\s*)+', line) else [line.strip('"')]
        )
    ][:size]
    if len(set(names)) < size or not size:
        raise InputError(
            f"the first line promises {size} candidates, but {len(set(names))} names follow; is the file cut off?"
        )
    codes, withdrawn, ballots = {str(at): name for at, name in enumerate(names, 1)}, set[str](), []
    for number, line in lines[1:end]:
        words = re.sub(r"^\(.*?\)", "1", line).split()  # a ballot's name stands in place of its count
        if line.startswith("["):
            codes |= dict(zip(line.strip("[]").split()[1:], names, strict=False)) if line.startswith("[nick") else {}
        elif all(word[0] == "-" and word[1:] in codes for word in words):
            withdrawn.update(codes[word[1:]] for word in words)
        elif (
            words[-1] != "0"
            or (count := parse(words[0])) is None
            or len(words) < 2
            or not all(code in codes for word in words[1:-1] if word != "-" for code in word.split("="))
        ):
            raise InputError(f"line {number}: expected a count, candidates from 1 to {size}, and a final 0")
        else:
            ballots.append((words[1:-1], count, number))
    box = BallotBox(source, [name for name in names if name not in withdrawn])
    for words, count, number in ballots:
        box.add(
            tuple(
                "" if word == "-" else tuple(codes[code] for code in word.split("=") if codes[code] not in withdrawn)
                for word in words
            ),
            count,
            number,
        )
    if withdrawn:
        source.notes.append(f"withdrawn: {', '.join(sorted(withdrawn))}")
    return box.problem()
