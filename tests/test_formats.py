"""Each format is written here by hand, read back, and then damaged."""

import io
import itertools
import struct
import zipfile

import networkx
import numpy as np
import openpyxl
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import embedding
import lopmodels
from lopcut import InputError

NAMES = ["Oslo", "Bern", "São Paulo", "Zürich", "Lima", "New York", "Köln", "Rome"]
QUICK = settings(
    max_examples=25, deadline=None, derandomize=True, suppress_health_check=[HealthCheck.function_scoped_fixture]
)


def table(rows, delimiter=","):
    return "".join(delimiter.join(map(str, row)) + "\n" for row in rows)


def labelled(matrix, names):
    return [["", *names], *([name, *row] for name, row in zip(names, matrix.tolist(), strict=True))]


def workbook(rows):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    book.save(file)
    return file.getvalue()


def npy(matrix):
    np.save(file := io.BytesIO(), matrix)
    return file.getvalue()


def arcs(matrix, names):
    return [(names[a], names[b], int(matrix[a, b])) for a, b in itertools.permutations(range(len(names)), 2)]


def games(matrix, names):
    return [(winner, loser) for winner, loser, count in arcs(matrix, names) for _ in range(count)]


def digraph(matrix, names):
    graph = networkx.DiGraph()
    graph.add_weighted_edges_from(arcs(matrix, names))
    return graph


def numbered(names):
    return range(1, len(names) + 1)


ORDERINGS = {
    "bare": lambda m, _: table(m),
    "spaces": lambda m, _: table(m, "  "),
    "labelled": lambda m, n: table(labelled(m, n)),
    "tsv": lambda m, n: table(labelled(m, n), "\t"),
    "header only": lambda m, n: table([n, *m]),
    "xlsx": lambda m, n: workbook([["Title"], [], *labelled(m, n)]),
    "npy": lambda m, _: npy(m),
    "lolib": lambda m, _: f"a title\n{len(m)}\n" + table(np.array_split(m.ravel(), 3), " "),
    "winners": lambda m, n: table([("winner", "loser"), *games(m, n)]),
    "counts": lambda m, n: table([("Count", "Loser", "Winner"), *(arc[::-1] for arc in arcs(m, n))]),
    "scores": lambda m, n: table(
        [("Home", "Away", "HG", "AG"), (n[0], n[1], 2, 2), *((b, a, 0, 1) for a, b in games(m, n))]
    ),
    "score": lambda m, n: table([("Team 1", "Score", "Team 2"), *((a, "10-9", b) for a, b in games(m, n))]),
    "verdicts": lambda m, n: table(
        [("left", "right", "winner"), (n[0], n[1], "tie"), *((b, a, "right") for a, b in games(m, n))]
    ),
    "edges": lambda m, n: table(arcs(m, n), "\t"),
    "dimacs": lambda m, n: (
        f"c made up\np sp {len(m)} {len(arcs(m, n))}\n" + table((("a", *arc) for arc in arcs(m, numbered(n))), " ")
    ),
    "gml": lambda m, n: "\n".join(networkx.generate_gml(digraph(m, n))),
    "graphml": lambda m, n: "\n".join(networkx.generate_graphml(digraph(m, n))),
    "preflib": lambda m, n: (
        table((f"# ALTERNATIVE NAME {at}", name) for at, name in enumerate(n, 1)).replace(",", ": ")
        + "".join(f"{count}: {a},{b}\n" for a, b, count in arcs(m, numbered(n)))
    ),
    "old preflib": lambda m, n: table(
        [[len(n)], *enumerate(n, 1), (m.sum(), m.sum(), 1), *((c, a, b) for a, b, c in arcs(m, numbered(n)))]
    ),
    "rankings": lambda m, n: table([("count", "1st", "2nd"), *((c, a, b) for a, b, c in arcs(m, n))]),
    "ranks": lambda m, n: table(
        [
            ("voter", *n),
            *((f"v{at}", *({a: 1, b: 2}.get(name, "") for name in n)) for at, (a, b) in enumerate(games(m, n))),
        ]
    ),
}


def rows_of(matrix, side, diagonal):
    ahead = np.arange(len(matrix)) - np.arange(len(matrix))[:, None]
    given = {"lower": ahead < 0, "upper": ahead > 0, "both": ahead != 0}[side] | ((ahead == 0) & diagonal)
    return [row[mask].tolist() for row, mask in zip(matrix, given, strict=True)]


def phylip(side, diagonal):
    def write(matrix, names):
        rows = zip(names, rows_of(matrix, side, diagonal), strict=True)
        return f"  {len(names)}\n" + "".join(
            f"{name:<10}" + table([row[:3], *[row[3:]] * (len(row) > 3)], " ") for name, row in rows
        )

    return write


def nexus(side, diagonal, labels, interleave):
    def write(matrix, names):
        rows = list(zip((f"'{name}'" * labels for name in names), rows_of(matrix, side, diagonal), strict=True))
        parts = [slice(2), slice(2, None)] if interleave else [slice(None)]
        body = table(
            ([name, *row[part]] for part in parts for name, row in rows if row[part] or part.start is None), " "
        )
        flags = (
            f"triangle = {side} {'no' * (not diagonal)}diagonal {'no' * (not labels)}labels {'interleave' * interleave}"
        )
        taxa = " ".join(f"'{name}'" for name in names)
        head = f"#NEXUS\n[a [nested; ] comment]\nbegin taxa; dimensions ntax={len(names)}; taxlabels {taxa}; end;\n"
        return f"{head}BEGIN Distances;\nformat {flags};\nmatrix\n{body};\nend;\n"

    return write


def tsplib(name, side, diagonal):
    return lambda m, _: (
        f"DIMENSION : {len(m)}\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: "
        f"{name}\nEDGE_WEIGHT_SECTION\n{table(rows_of(m, side, diagonal), ' ')}EOF\n"
    )


def triangle(side, diagonal):
    def write(matrix, names):
        rows = rows_of(matrix, side, diagonal)
        return table(
            [
                ["", *names],
                *(
                    [name, *[""] * (len(names) - len(row)) * (side == "upper"), *row]
                    for name, row in zip(names, rows, strict=True)
                ),
            ]
        )

    return write


TRIANGLES = list(itertools.product(("lower", "upper"), (False, True)))
DISTANCES = {
    **{name: ORDERINGS[name] for name in ("bare", "spaces", "labelled", "tsv", "header only", "xlsx", "npy")},
    **{f"phylip {shape}": phylip(*shape) for shape in [("both", True), *TRIANGLES]},
    **{
        f"nexus {shape}": nexus(*shape) for shape in itertools.product(("lower", "upper", "both"), *[(False, True)] * 3)
    },
    **{f"triangle {shape}": triangle(*shape) for shape in TRIANGLES},
    **{
        name: tsplib(name, *shape)
        for name, shape in [
            ("FULL_MATRIX", ("both", True)),
            ("UPPER_ROW", ("upper", False)),
            ("LOWER_DIAG_ROW", ("lower", True)),
            ("UPPER_DIAG_COL", ("lower", True)),
            ("LOWER_COL", ("upper", False)),
        ]
    },
    "bare triangle": lambda m, _: table(rows_of(m, "lower", True)),
    "long": lambda m, n: table(
        [("a", "b", "distance"), *((n[a], n[b], m[a, b]) for a, b in itertools.combinations(range(len(n)), 2))]
    ),
}


def sample(seed, symmetric):
    rng = np.random.default_rng(seed)
    size = rng.integers(3, 9)
    matrix = rng.integers(1, 4, (size, size)) * (1 - np.eye(size, dtype=int))
    if symmetric:
        matrix = matrix * (2 + rng.random((size, size)).round(4))
        matrix = matrix + matrix.T
    return matrix, rng.permutation(NAMES)[:size].tolist()


def in_order(found, names):
    order = [found.labels.index(name) for name in names] if set(found.labels) == set(names) else range(len(names))
    return found.matrix[np.ix_(order, order)]


@pytest.mark.parametrize(
    ("read", "write"),
    [
        pytest.param(read, write, id=f"{read.__module__} {name}")
        for read, writers in ((lopmodels.read, ORDERINGS), (embedding.read, DISTANCES))
        for name, write in writers.items()
    ],
)
class TestEveryFormat:
    @QUICK
    @given(seed=st.integers(0, 10**6))
    def test_what_is_written_is_read_back(self, read, write, seed, saved):
        matrix, names = sample(seed, read is embedding.read)
        content = write(matrix, names)
        found = read(saved(content))
        assert np.allclose(in_order(found, names), matrix, rtol=1e-12)
        if write(matrix, names[::-1]) != content or write is ORDERINGS["xlsx"]:  # the file holds the names
            assert set(found.labels) == set(names)

    def test_damage_gives_a_result_or_an_input_error(self, read, write, saved):
        rng, refused = np.random.default_rng(0), 0
        content = write(*sample(1, read is embedding.read))
        junk = [
            b"",
            b"\n",
            b",",
            b";",
            b" ",
            b'"',
            b"-",
            b"nan",
            b"1e999",
            b"9" * 30,
            b"\xff",
            b"\0",
            b"{",
            b"[",
            b"#",
            b"0",
            b"x",
        ]
        for _ in range(60):
            data = content if isinstance(content, bytes) else content.encode()
            for _ in range(rng.integers(1, 4)):
                start = rng.integers(len(data) + 1)
                data = data[:start] + junk[rng.integers(len(junk))] + data[start + rng.choice([0, 1, 2, 20, 10**6]) :]
            try:
                assert np.isfinite(read(saved(data)).matrix).all()
            except InputError as error:
                assert "input.csv" in str(error)
                refused += 1
        assert refused


CLEAN = ",A,B,C\nA,0,1234.5,2\nB,1234.5,0,3.25\nC,2,3.25,0\n"


@pytest.mark.parametrize("read", [lopmodels.read, embedding.read])
@pytest.mark.parametrize(
    "content",
    [
        *(CLEAN.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace("\n", "\r\n\r\n"),
        CLEAN.replace(",", ";").replace(".", ","),
        CLEAN.replace(",", ";").replace(".", ",").replace("1234", "1.234"),
        CLEAN.replace(",", "\t").replace("1234", "1\u00a0234"),
        CLEAN.replace("1234.5", '"1,234.5"'),
        CLEAN.replace("A", '" A "').replace(",", " , "),
        "My table, version 2\nYear,2020\n\n" + CLEAN + "\nSource: made up\n",
        "sep=|\n" + CLEAN.replace(",", "|"),
        CLEAN[1:],
        "name" + CLEAN,
        CLEAN.replace(",0", ",NA"),
        CLEAN.replace(",0", ",-"),
        CLEAN.replace(",0", ","),
        ",C,A,B\nA,2,0,1234.5\nB,3.25,1234.5,0\nC,0,2,3.25\n",
    ],
)
def test_an_ordinary_variation_reads_as_the_clean_file(read, content, saved):
    found = read(saved(content))
    assert (found.labels, found.matrix.tolist()) == (("A", "B", "C"), [[0, 1234.5, 2], [1234.5, 0, 3.25], [2, 3.25, 0]])


@pytest.mark.parametrize("read", [lopmodels.read, embedding.read])
@pytest.mark.parametrize(
    ("names", "encoding"),
    [
        (("Köln", "Besançon", "Ávila"), "cp1252"),
        (("Москва", "Новгород", "Казань"), "cp1251"),
        (("東京", "大阪", "京都"), "utf-8"),
        (("10", "7", "32"), "ascii"),
        (("1", "2", "3"), "ascii"),
    ],
)
def test_labels_survive(read, names, encoding, saved):
    matrix = np.array([[0, 4, 5], [4, 0, 6], [5, 6, 0]])
    found = read(saved(table(labelled(matrix, names)).encode(encoding)))
    assert (found.labels, found.matrix.tolist()) == (names, matrix.tolist())


@pytest.mark.parametrize("read", [lopmodels.read, embedding.read])
@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("0,1,2\n1,0,3\n", "not square"),
        ("1,2\n3,4\n5,6\n", "not square"),
        (",A,B,C\nA,0,1,2\nB,1,0,3\n", "not square"),
        (",A,B,C\nA,0,1,2\nB,1,0,3\nC,2", "line 4.*cut off"),
        ("0,1,2\n1,0,NaN\n2,3,0\n", "line 2, column 3.*missing"),
        ("0,1,2\n1,0,inf\n2,3,0\n", "line 2, column 3.*not a finite number"),
        (",A,B,C\nA,0,1,2\nB,one,0,3\nC,2,3,0\n", "line 3, column 2: 'one'"),
        ("0,1,2\noops,0,3\n2,3,0\n", "line 2, column 1: 'oops'"),
        (",A,A\nA,0,1\nA,1,0\n", "'A' is used 2 times"),
        ("0;1.234\n1.234;0\n", "--decimal"),
        (",A,B,C,D\nA,oops,7,8,9\nB,7,0,1,2\nC,8,1,0,3\nD,9,2,3,0\n", "line 2, column 2: 'oops'"),
        (",Köln,Bérn\nKöln,0,1\nBérn,1,0".encode() + b"\xff\n", "not utf-8"),
        ("1000000000\n1 2 3\n", "limited to"),
        (b"\x1f\x8b\x08\0\0\0\0\0\0\x03abcdefgh", "gzip file is damaged"),
        (b"BZh91AY&SY\0\1\2", "not a text file"),
        (b"PK\x03\x04 broken", "workbook"),
    ],
)
def test_bad_input_names_its_place_and_cause(read, content, message, saved):
    with pytest.raises(InputError, match=f"input.csv: .*{message}"):
        read(saved(content))


def test_options_settle_what_a_file_leaves_open(saved):
    assert embedding.read(saved("0,1\n3,0\n"), symmetrize=True).matrix[0, 1] == 2
    assert embedding.read(saved("0,1\n1.00000001,0\n")).matrix[0, 1] == pytest.approx(1)
    assert embedding.read(saved("1,0.25\n0.25,1\n"), similarities=True).matrix.tolist() == [[0, 0.75], [0.75, 0]]
    assert [lopmodels.read(saved("0;1.234\n5;0\n"), decimal=mark).matrix[0, 1] for mark in ".,"] == [1.234, 1234]
    assert lopmodels.read(saved(",A,B,C\nA,,2,\nB,,,1\nC,4,,\n"), missing="zero").matrix.sum() == 7
    problem = lopmodels.read(saved("when,L,W\n1,a,b\n2,a,b\n"), columns={"winner": "W", "loser": "L"})
    assert lopmodels.solve(problem).ranking == ["b", "a"]


def test_a_workbook_with_a_far_flung_cell_is_refused(saved):
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.active["A1"] = book.active["XFD1048576"] = 1
    book.save(file)
    with pytest.raises(InputError, match="cells in a sheet"):
        lopmodels.read(saved(file.getvalue()))


ERROR_CODES = {"#NULL!": 0, "#DIV/0!": 7, "#VALUE!": 15, "#REF!": 23, "#NAME?": 29, "#NUM!": 36, "#N/A": 42}


def zipped(parts):
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return file.getvalue()


def ods(rows):
    """As LibreOffice writes it, with equal neighbours as one repeated cell."""

    def cell(value, count):
        kind = 'office:value-type="string" office:string-value="" calcext:value-type="error"'
        kind = kind if value in ERROR_CODES else f'office:value-type="float" office:value="{value}"'
        repeat = f'table:number-columns-repeated="{count}"'
        return f"<table:table-cell {repeat} {kind}><text:p>{value}</text:p></table:table-cell>"

    lines = ("".join(cell(value, len(list(run))) for value, run in itertools.groupby(row)) for row in rows)
    body = "".join(f"<table:table-row>{line}</table:table-row>" for line in lines)
    spaces = " ".join(f'xmlns:{name}="urn:{name}"' for name in ("office", "table", "text", "calcext"))
    content = (
        f'<office:document-content {spaces}><office:body><office:spreadsheet><table:table table:name="S">{body}'
        "</table:table></office:spreadsheet></office:body></office:document-content>"
    )
    kind = "application/vnd.oasis.opendocument.spreadsheet"
    return zipped({"mimetype": kind, "META-INF/manifest.xml": "<manifest/>", "content.xml": content})


def xlsb(rows):
    def record(kind, content=b""):
        return bytes([kind] if kind < 128 else [kind & 127 | 128, kind >> 7]) + bytes([len(content)]) + content

    def text(string):
        return struct.pack("<I", len(string)) + string.encode("utf-16-le")

    sheet = record(129) + record(148, struct.pack("<4I", 0, len(rows) - 1, 0, len(rows) - 1)) + record(145)
    for at, row in enumerate(rows):
        sheet += record(0, struct.pack("<I13x", at))
        for column, value in enumerate(row):
            kind, form = (3, "<IIB") if value in ERROR_CODES else (5, "<IId")
            sheet += record(kind, struct.pack(form, column, 0, ERROR_CODES.get(value, value)))
    book = record(156, bytes(8) + text("r1") + text("S")) + record(144) + record(157, bytes(26)) + record(132)
    link = '<Relationships><Relationship Id="r1" Type="{}" Target="{}"/></Relationships>'
    kinds = "http://schemas.openxmlformats.org/officeDocument/2006/relationships/"
    return zipped(
        {
            "_rels/.rels": link.format(kinds + "officeDocument", "xl/workbook.bin"),
            "xl/workbook.bin": book,
            "xl/_rels/workbook.bin.rels": link.format(kinds + "worksheet", "worksheets/s.bin"),
            "xl/worksheets/s.bin": sheet + record(146) + record(130),
        }
    )


def xls(rows):
    """BIFF8 records, in a compound file: a header, a sector of links, one of names, and eight of the stream."""

    def record(kind, form="", *values):
        return struct.pack(f"<HH{form}", kind, struct.calcsize(f"<{form}"), *values)

    def entry(name, kind, child, start, size):
        name = f"{name}\0".encode("utf-16-le")
        return struct.pack("<64sHBB3i36xiQ", name, len(name), kind, 1, -1, -1, child, start, size)

    stream = record(0x809, "HH12x", 0x600, 5) + record(0x85, "IHBB1s", 37, 0, 1, 0, b"S") + record(10)
    stream += record(0x809, "HH12x", 0x600, 16)
    for at, row in enumerate(rows):
        for column, value in enumerate(row):
            error = value in ERROR_CODES
            cell = (
                (0x205, "3HBB", at, column, 0, ERROR_CODES[value], 1) if error else (0x203, "3Hd", at, column, 0, value)
            )
            stream += record(*cell)
    head = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + struct.pack(
        "<16x5H6x10i", 62, 3, 0xFFFE, 9, 6, 0, 1, 1, 0, 4096, -2, 0, -2, 0, 0
    )
    links = struct.pack("<10i", -3, -2, *range(3, 10), -2)
    names = entry("Root Entry", 5, 1, -2, 0) + entry("Workbook", 2, -1, 2, 4096)
    sectors = head.ljust(512, b"\xff") + links.ljust(512, b"\xff") + names.ljust(512, b"\0")
    return sectors + (stream + record(10)).ljust(4096, b"\0")


@pytest.mark.parametrize("write", [table, workbook, ods, xls, xlsb])
@pytest.mark.parametrize("error", ERROR_CODES)
def test_a_spreadsheet_error_is_never_a_zero(write, error, saved):
    for row, column in itertools.product(range(3), repeat=2):
        rows = [[0, 5, 5], [7, 0, 4], [6, 6, 0]]
        rows[row][column] = error
        path = saved(write(rows))
        if error == "#N/A":
            if row == 1:
                assert lopmodels.read(path, "matrix", missing="zero").matrix[row, column] == 0
            continue
        place = f"line {row + 1}, column {column + 1}" if write is table else f"cell {'ABC'[column]}{row + 1}"
        for read in (embedding.read, lambda path: lopmodels.read(path, missing="zero")):
            with pytest.raises(InputError) as refusal:
                read(path)
            assert f"{place}: {error} is a spreadsheet error" in str(refusal.value)


@pytest.mark.parametrize("write", [table, workbook])
@pytest.mark.parametrize(
    ("read", "text", "row", "column"),
    [
        (lopmodels.read, "winner,loser|a,b|#REF!,a", 3, 1),
        (lopmodels.read, "home,away,hg,ag|a,b,1,0|b,a,#REF!,#REF!", 3, 3),
        (lopmodels.read, "home,away,score|a,b,1-0|b,a,#REF!", 3, 3),
        (lopmodels.read, "a,b,1|b,c,#REF!|c,a,2", 2, 3),
        (lopmodels.read, "a,b,#REF!|b,c,1|c,a,2", 1, 3),
        (lopmodels.read, "1st,2nd,3rd|a,b,c|b,#REF!,a", 3, 2),
        (lopmodels.read, "a,b,c|b,c,a|b,#REF!,a", 3, 2),
        (lopmodels.read, "voter,a,b,c,d|u,1,2,3,#REF!|v,2,1,3,#REF!", 2, 5),
        (lopmodels.read, ",A,B,Exports|A,1,#REF!,3|B,2,1,3|Imports,4,4", 2, 3),
        (embedding.read, "a,b,distance|A,B,1|A,C,#REF!|B,C,1", 3, 3),
        (embedding.read, ",A,B,C|A,0|B,1,0|C,#REF!,1,0", 4, 2),
    ],
)
def test_every_kind_of_table_names_its_error_cell(write, read, text, row, column, saved):
    place = f"line {row}, column {column}" if write is table else f"cell {'ABCDE'[column - 1]}{row}"
    with pytest.raises(InputError, match=f"{place}: #REF! is a spreadsheet error"):
        read(saved(write(line.split(",") for line in text.split("|"))))


def test_an_edge_from_an_error_is_no_comment(saved):
    with pytest.raises(InputError, match="line 2, column 1: #REF!"):
        lopmodels.read(saved("a b\n#REF! a\nb c\n", "graph.edges"))


@pytest.mark.parametrize("write", [table, workbook])
@pytest.mark.parametrize(
    ("text", "cells"),
    [
        ("winner,loser,ratio|A,B,#DIV/0!", None),
        (",A,B,Total|A,0,1,#REF!|B,0,0,#REF!", None),
        ("0,1,#NUM!|0,0,#NUM!", "A1:B2"),
    ],
)
def test_an_error_that_is_not_read_does_no_harm(write, text, cells, saved):
    path = saved(write(line.split(",") for line in text.split("|")))
    assert lopmodels.read(path, range=cells).matrix.tolist() == [[0, 1], [0, 0]]
