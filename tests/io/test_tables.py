"""Tables as people hold them: the right value, or a message that names the option that gives it."""

import bz2
import gzip
import io
import lzma
import zipfile
from pathlib import Path

import pytest

import tensorperron as tp
from tests.io.messages import attempt, named_options, reaches

INPUTS = Path(__file__).parent / "inputs"
# The hypergraph {abc, bcd, ce}; the graph {ab, ac, bc, cd}; and that graph with weights 2, 1, 5, 2.
H, G, W = 1.804831, 2.170086, 6.071255

PLAIN = {
    "adjacency-labelled.csv": G, "adjacency-weighted.csv": W, "matrix.csv": 1.189898, "edges-nodes.csv": H,
    "hash-labels.csv": H, "crosstab.csv": H, "pandas-index.csv": H, "r-write-csv.csv": H, "r-write-table.txt": H,
    "indexed-weighted.csv": W, "score-header.txt": W, "networkx.edgelist": G, "sets.gmt": H, "lists.jsonl": H,
    "list-column.csv": H, "edge-lists.json": H, "hypergraphx.json": H, "konect-bip.txt": H, "konect-weighted.txt": W,
    "xgi-bipartite.txt": None,
}  # fmt: skip
AMBIGUOUS = {
    "adjacency-bare.csv": ({"layout": "matrix"}, G),
    "paper-author.csv": ({"group_by": "paper", "columns": "author"}, H),
    "incidence.mtx": ({"layout": "incidence"}, H),
    "hmetis-weighted.txt": ({"format": "hgr"}, 3.617975),
    "total-row.csv": ({"totals": True}, 5.385165),
}


def close(value):
    return pytest.approx(value, rel=1e-6)


def write(folder, content, name="a.csv"):
    (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return folder / name


@pytest.mark.parametrize("name", [name for name in PLAIN if PLAIN[name]])
def test_a_file_that_says_what_it_is(name):
    assert attempt(INPUTS / name) == (close(PLAIN[name]), [])


@pytest.mark.parametrize("name", AMBIGUOUS)
def test_an_ambiguous_file_names_options_that_each_work(name):
    (meant, radius), offered = AMBIGUOUS[name], named_options(attempt(INPUTS / name)[1])
    assert meant in offered
    assert attempt(INPUTS / name, **meant) == (close(radius), [])
    for option in offered:
        found, messages = attempt(INPUTS / name, **option)
        assert (found > 0, option in named_options(messages)) == (True, False)


def test_the_command_says_how_it_read_a_file(command):
    _, out, err = command(INPUTS / "xgi-bipartite.txt")
    assert (err, "layout edges" in out, "a graph" in out, "--layout memberships" in out) == ("", True, True, True)
    _, found, _ = command(INPUTS / "xgi-bipartite.txt", "--layout", "memberships", "--json")
    assert found["value"] == close(H)
    account = command(INPUTS / "indexed-weighted.csv", "--json")[1]["read_as"]
    for fact in ("header (index), source, target, weight", "nodes from 'source', 'target'", "weights from 'weight'"):
        assert fact in account
    assert "1 comment line skipped" in command(INPUTS / "konect-bip.txt")[1]


def test_labels_are_kept():
    assert tp.read(INPUTS / "hash-labels.csv").nodes == ["#a", "#b", "#c", "#d", "#e"]
    for name in ("r-write-csv.csv", "r-write-table.txt", "pandas-index.csv", "sets.gmt", "crosstab.csv"):
        assert tp.read(INPUTS / name).edges == [tuple("abc"), tuple("bcd"), tuple("ce")]


@pytest.mark.parametrize(
    ("content", "radius"),
    [
        ('"a" "b" "c" "d"\n"a" 0 2 1 0\n"b" 2 0 5 0\n"c" 1 5 0 2\n"d" 0 0 2 0\n', W),
        ("name,d,c,b,a\na,0,1,2,0\nb,0,5,0,2\nc,2,0,5,1\nd,0,2,0,0\n", W),
        (",0,1,2,3\n0,0,1,1,0\n1,1,0,1,0\n2,1,1,0,1\n3,0,0,1,0\n", G),
        (",1,2\n1,0,1\n2,1,0\n", 1),
        ("node,0,1\na,1,0\nb,1,1\nc,0,1\n", 2**0.5),
        ("name,1,2\n1,0,2.5\n2,2.5,0\n", 2.5),
        (";a;b\na;0,5;1,5\nb;1,5;0,5\n", 2),
        ('"","V1","V2","V3"\n"1",1,2,3\n"2",2,3,4\n"3",3,5,NA\n', H),
        ("0,a,b,c\n1,b,c,d\n2,c,e,\n", H),
        ("0,1,2\na,b,c\nb,c,d\nc,e,\n", H),
        (",0,1,2\n0,7,8,9.0\n1,8,9,10.0\n2,9,11,\n", H),
        ("# source target weight\n0 1 2\n0 2 1\n1 2 5\n2 3 2\n", W),
        ("a b {'weight': 2}\na c {}\nb c {'name': 'x, y', 'weight': np.float64(5.0)}\nc d {'weight': 2}\n", W),
        ("('a', 'b', 'c')\n('b', 'c', 'd')\n('c', 'e')\n", H),
        ("{1, 2, 3}\n{2, 3, 4}\n{3, 5}\n", H),
        ("[a, b, c]\n[b, c, d]\n[c, e]\n", H),
        (",members,weight\n0,\"['a', 'b']\",2\n1,['a' 'c'],1\n2,\"c(\"\"b\"\", \"\"c\"\")\",5\n3,[c d],2\n", W),
        ("edge,members\ne1,a;b;c\ne2,b;c;d\ne3,c;e\n", H),
        ("```csv\na,b,c\nb,c,d\nc,e\n```\n", H),
        ("weight,target,source,\n2,b,a,0\n1,c,a,1\n5,c,b,2\n2,d,c,3\n", W),
        ("#a #b #c\n#b #c #d\n#c #e\n", H),
        ("node,edge,Freq\na,e,1\nb,e,1\nc,e,0\na,f,0\nb,f,1\nc,f,1\n", 2**0.5),
        ("author,p,q\nann,True,False\nbo,True,True\ncy,False,True\n", 2**0.5),
        ("% asym posweighted\n1 2 4 99\n2 1 9 99\n", 6),
        ('{"e1": ["a", "b", "c"], "e2": ["b", "c", "d"], "e3": ["c", "e"]}', H),
    ],
)  # fmt: skip
def test_other_plain_tables(tmp_path, content, radius):
    assert attempt(write(tmp_path, content)) == (close(radius), [])


@pytest.mark.parametrize(
    ("content", "radius"),
    [
        ("V1,V2,V3\na,b,c\nb,c,d\nc,e,NA\n", H),
        ("1,2,3\n3,4,-1\n4,5,-1\n5,1,-1\n2,-1,-1\n", 2),
        ("0 1 2\n0 2 1\n1 2 5\n2 3 2\n", W),
        ("a b 2\na c 1\nb c 5\nc d 2\n", W),
        ("0,2,1,0\n2,0,5,0\n1,5,0,2\n0,0,2,0\n", W),
        ("1 2 3\n4 5 6\n7 8 9\n", 16.116844),
        ("a,b,c,d,e\n1,1,1,0,0\n0,1,1,1,0\n0,0,1,0,1\n", H),
        ("who,whom,cost\na,b,2\na,c,1\nb,c,5\nc,d,2\n", W),
        ("source,target,cost\na,b,2\na,c,1\nb,c,5\nc,d,2\n", W),
        ("paper,author\n1,1\n1,2\n1,3\n2,2\n2,3\n2,4\n3,3\n3,5\n", H),
        ("author,p,q,r,All\na,1,0,0,1\nb,1,1,0,2\nc,1,1,1,3\nd,0,1,0,1\ne,0,0,1,1\nAll,3,3,2,8\n", H),
    ],
)
def test_other_ambiguous_tables(tmp_path, content, radius):
    path = write(tmp_path, content)
    assert attempt(path)[1]
    assert reaches(path, radius)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("b,2,0", "b,n/a,0", "line 3: the entry 'n/a' is not a number"),
        ("\na,", "\n,kg,kg,kg,kg\na,", "must be square"),
        ("\n", ",remark\n", "must be square"),
    ],
)
def test_a_flawed_matrix_is_not_taken_for_edges(tmp_path, old, new, words):
    radius, messages = attempt(write(tmp_path, (INPUTS / "adjacency-weighted.csv").read_text().replace(old, new)))
    assert (radius, words in messages[0]) == (None, True)


@pytest.mark.parametrize(
    ("content", "edges"),
    [
        (",cats,dogs\nP1,1,0\nP2,1,1\nP3,0,1\n", [["P1", "P2"], ["P2", "P3"]]),
        (",e0,e1,e2\n1,1,1,0\n2,1,1,1\n3,0,1,1\n", ["12", "123", "23"]),
        (",tea,bun,jam\n0,1,1,0\n1,0,1,1\n", [["tea", "bun"], ["bun", "jam"]]),
        (
            "site,ash,elm,oak,yew\n1,2,0,0,1\n2,0,0,1,0\n3,0,1,0,0\n4,1,0,0,0\n5,0,0,0,1\n6,0,1,1,0\n",
            ["14", "36", "26", "15"],
        ),
        ("episode,title,a,b,c,d,e,f,g,h\nS1,One,1,1,1,1,1,0,0,0\nS2,Two,0,0,0,0,1,1,1,1\n", ["abcde", "efgh"]),
        ("title,year,cast\nOne,,a; b\nTwo,2001,b; c\nSix,2002,c; a\nTen,2003,a; d\n", ["ab", "bc", "ca", "ad"]),
        ("title,year,cast\nOne,none,a; b\nTwo,2001,b; c\nSix,2002,c; a\nTen,2003,a; d\n", ["ab", "bc", "ca", "ad"]),
        ("Edge list\n1 2 3\n2 3 4\n3 4 5\n1 4 5\n", ["123", "234", "345", "145"]),
        ("1,2,NA,NA,NA\n2,3,NA,NA,NA\n3,4,1,NA,NA\n4,5,1,3,2\n", ["12", "23", "134", "12345"]),
        ("Values,,\nt,i,j\n100,1,2\n120,2,3\n140,1,3\n", ["12", "23", "13"]),
        ("Ends,,Values\nsource,target,weight\n-,-,kg\na,b,1\nb,c,1\na,c,1\n", ["ab", "bc", "ac"]),
        ("x,y\n" + "a,b\nb,c\nc,a\n" * 4, ["xy"] + ["ab", "bc", "ca"] * 4),
    ],
)
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_margins_and_padding_are_told_from_nodes(tmp_path, content, edges):
    assert list(map(set, tp.read(write(tmp_path, content)).edges)) == list(map(set, edges))


def test_columns_by_name_and_by_position(tmp_path):
    path = write(tmp_path, "year,who,paper\n1,a,p\n1,b,p\n1,c,p\n2,b,q\n2,c,q\n2,d,q\n3,c,r\n3,e,r\n")
    for columns, header in (("who,paper", None), (["who", "paper"], None), ([1, 2], True)):
        assert attempt(path, layout="memberships", columns=columns, header=header) == (close(H), [])
    assert "no column 'whom'" in attempt(path, columns="whom,paper")[1][0]
    entries = write(tmp_path, "value,j,i\n4,1,2\n9,2,1\n")
    assert attempt(entries, layout="entries", columns="i,j,value") == (close(6), [])


def test_a_file_of_weights_beside_the_edges(tmp_path):
    path = write(tmp_path, "a,b\na,c\nb,c\nc,d\n", "hyperedges-x.txt")
    write(tmp_path, "2\n1\n5\n2\n", "hyperedge-weights-x.txt")
    assert attempt(path)[0] == close(G)
    assert reaches(path, W)
    assert "4 rows, but 2 weights" in attempt(path, weights=write(tmp_path, "weight\n1\n2\n"))[1][0]


def test_a_directed_table_keeps_its_labels_when_it_is_saved(tmp_path):
    for content in ("% asym unweighted\n1 2\n2 3\n3 1\n1 3\n", ",a,b\na,0,4\nb,1,0\n"):
        tp.write(tmp_path / "saved", tensor := tp.read(write(tmp_path, content)))
        assert tp.h_eigenvector_centrality(tp.read(tmp_path / "saved")) == tp.h_eigenvector_centrality(tensor)
        assert tensor.labels[0] in ("1", "a")


def zipped(**members):
    with zipfile.ZipFile(stream := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return stream.getvalue()


@pytest.mark.parametrize(
    ("ending", "pack"),
    [("gz", gzip.compress), ("bz2", bz2.compress), ("xz", lzma.compress), ("zip", lambda b: zipped(**{"a.gmt": b}))],
)
def test_compressed_files(tmp_path, ending, pack):
    packed = pack((INPUTS / "sets.gmt").read_bytes())
    assert attempt(write(tmp_path, packed, f"a.gmt.{ending}")) == (close(H), [])
    assert "truncated or damaged" in attempt(write(tmp_path, packed[:-20], f"a.gmt.{ending}"))[1][0]


def test_an_archive_of_several_files(tmp_path):
    path = write(tmp_path, zipped(README="Hello", first="a,b", second="a,b\na,c\nb,c\nc,d"), "a.zip")
    assert "first, second could each be" in attempt(path)[1][0]
    assert attempt(path, variable="second") == (close(G), [])


@pytest.mark.parametrize(
    ("content", "name"),
    [
        ((INPUTS / "graph.gml").read_text(), "GML"),
        ("<!DOCTYPE html>\n<p>Not found</p>", "HTML"),
        ("<edges>\n<e a='1'/>\n</edges>", "XML"),
        ("graph G {\na -- b\n}\n", "DOT"),
        (b"\x80\x04\x95....", "pickle"),
    ],
)
def test_other_formats_are_refused_by_name(tmp_path, content, name):
    radius, (message,) = attempt(write(tmp_path, content, "a.txt"))
    assert (radius, name in message) == (None, True)


def test_answers_that_are_artefacts_are_called_so(command, tmp_path):
    status, _, err = command(write(tmp_path, "a\na\na\nb,c\nc,d\n"))
    assert (status, err.count("\n"), "single node" in err, "--min-size 2" in err) == (0, 1, True, True)
    assert "radius is 0" in command(write(tmp_path, "% asym unweighted\n1 2\n2 3\n"))[2]
    assert "radius is 0" in command(write(tmp_path, "1 2 3\n", "a.tns"), "--dim", 2, "--no-symmetric")[2]


def test_the_longest_row_may_come_late(tmp_path):
    H = tp.read(write(tmp_path, "".join(f"{at},{at + 1}\n" for at in range(5, 2005)) + "1,2,3,4,5\n"))
    assert (H.order, len(H.edges)) == (5, 2001)
