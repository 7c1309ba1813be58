"""Every column of a table is accounted for, or one message gives the options for each reading."""

import io
import itertools
import shlex
from pathlib import Path

import numpy as np
import pytest

import tensorperron as tp
from tensorperron._tables.frames import rows_table
from tensorperron._tables.options import Origin, ReadOptions
from tensorperron.io.fields import take_cells
from tests.io.messages import attempt, named_options, outcome

INPUTS = Path(__file__).parent / "inputs"
# The hypergraph {abc, cd, bdef}; the graph {12, 13, 23, 34}; and eight contacts among four people.
H, G, C = 1.617082, 2.170086, 4.661653
PLAIN = {
    "baskets-long.csv": H, "scenes.csv": H, "papers.csv": H, "films.csv": H, "complexes.tsv": H, "circles.txt": H,
    "quoted-baskets.csv": H, "ijt.edges": C, "tij-roles.dat": C, "tij-header.csv": C, "tij.dat": 1.902113,
    "mixed-header.edges": G, "snap-directed.txt": 1, "gephi-directed.csv": 1, "gephi-undirected.csv": 2.236068,
    "teams.csv": H,
}  # fmt: skip
DOUBTFUL = {
    "invoices.csv": H, "committees.csv": H, "actor-film.csv": H, "baskets-two-keys.csv": H, "two-mode.csv": H,
    "multiplex.edges": 2.681331, "snap-both.txt": G,
}  # fmt: skip


def close(value):
    return pytest.approx(value, rel=1e-6)


def stream(text):
    return io.BytesIO(text.encode())


def read(text, **options):
    return tp.read(stream(text), **options)


@pytest.mark.parametrize("name", PLAIN)
def test_one_reading_accounts_for_everything(name):
    assert attempt(INPUTS / name) == (close(PLAIN[name]), [])


@pytest.mark.parametrize("name", DOUBTFUL)
def test_one_warning_whose_offers_all_work(name):
    radius, (message,) = attempt(INPUTS / name)
    kept, *others = named_options([message])
    assert radius == close(DOUBTFUL[name])
    assert attempt(INPUTS / name, **kept) == (radius, [])
    assert others
    for options in others:
        assert attempt(INPUTS / name, **options)[1] == []


@pytest.mark.parametrize("name", PLAIN | DOUBTFUL)
def test_each_listed_reading_can_be_asked_for(name):
    readings = tp.readings(INPUTS / name)
    assert attempt(INPUTS / name, **readings[0].options) == (close((PLAIN | DOUBTFUL)[name]), [])
    for reading in readings:
        found, _ = outcome(INPUTS / name, **reading.options)
        assert f" of {found.dim} node" in reading.meaning or f"tensor of order {found.order}" in reading.meaning


def test_the_flags_of_explain_can_be_pasted(command):
    path = INPUTS / "papers.csv"
    status, out, _ = command(path, "--explain")
    assert (status, "'Authors': text; lists split at ';'" in out) == (0, True)
    flags = next(line for line in out.splitlines() if line.startswith("  1. "))[5:]
    assert command(path, *shlex.split(flags), "--json")[1]["value"] == close(H)
    listed = command(path, "--explain", "--json")[1]["readings"]
    assert [found["options"] for found in listed] == [reading.options for reading in tp.readings(path)]


def test_a_file_that_is_no_table_has_one_reading():
    (reading,) = tp.readings(INPUTS / "dimacs.col")
    assert reading.options == {"format": "dimacs"}


def test_readings_agree_with_the_options_given():
    readings = tp.readings(INPUTS / "invoices.csv", group_by="InvoiceNo")
    assert all("by 'InvoiceNo'" in reading.meaning for reading in readings)
    with pytest.raises(tp.InvalidInputError, match="unknown option 'groupby'"):
        tp.readings(INPUTS / "invoices.csv", groupby="InvoiceNo")


def test_groups_by_several_columns():
    text = "who,day,what\nann,1,tea\nann,2,tea\nbo,1,jam\nann,1,bun\nbo,1,tea\nann,2,jam\n"
    for keys in ("who,day", ["who", "day"]):
        groups = read(text, group_by=keys, columns="what").edges
        assert list(map(set, groups)) == [{"tea", "bun"}, {"tea", "jam"}, {"jam", "tea"}]
    assert len(read(text, group_by="who", columns="what").edges) == 2


def test_a_row_with_no_group_is_mentioned():
    with pytest.warns(UserWarning, match="line 3 on, have nothing in 'g'"):
        assert read("g,m\n1,a\n,b\n1,c\n", group_by="g", columns="m").edges == [("a", "c")]


def test_lists_are_split_and_trimmed():
    text = "title,names\nOne,Doe A and  Roe B\nTwo,Roe B and Poe C and \n"
    assert read(text, columns="names", split=" and").edges == [("Doe A", "Roe B"), ("Roe B", "Poe C")]
    assert read("x,y\na;b,c\nc,d;e\n", header=True, columns="x,y", split="").nodes == ["a;b", "c", "d;e"]


def test_groups_of_lists():
    text = "day,names\n1,a/b\n1,c\n2,c/d\n"
    assert read(text, group_by="day", columns="names", split="/").edges == [("a", "b", "c"), ("c", "d")]


def test_records_take_options():
    records = [{"film": film, "actor": actor} for film, actor in zip("ppqq", "abbc", strict=True)]
    assert tp.read(records, group_by="film", columns="actor").edges == [("a", "b"), ("b", "c")]


def test_the_caller_decides_the_direction():
    assert read("a,b\nb,c\n", directed=True).edges == [(("a",), ("b",)), (("b",), ("c",))]
    assert read("to,from\na,b\n", directed=True).edges == [(("b",), ("a",))]
    assert attempt(INPUTS / "snap-directed.txt", directed=False) == (close(2.561553), [])
    assert attempt(INPUTS / "snap-both.txt", directed=False) == (close(G), [])
    assert attempt(INPUTS / "snap-both.txt", layout="edges") == (close(2 * G), [])


def test_no_field_of_a_long_row_is_dropped():
    with pytest.warns(UserWarning, match="more fields than the header"):
        assert tp.read(INPUTS / "long-row.csv").edges == [("a", "b"), ("b", "c", "d", "e")]


def test_edges_of_one_node_each_are_refused():
    with pytest.raises(tp.InvalidInputError, match=r"one node each.*--layout edges"):
        read("a\nb\nc\n")
    assert len(read("a\nb\nc\n", layout="edges").edges) == 3


@pytest.mark.parametrize(
    ("text", "edges"),
    [
        ("Views,Tags\n34,<a><b>\n74,<b><c><d>\n12,<a>\n", ["ab", "bcd", "a"]),
        ("pair,side\na - b,x\nb - c,x\nc - a,x\n", ["ab", "bc", "ca"]),
        ("Source,SourceID,Dest,DestID\na,7,b,8\nb,8,c,9\na,7,c,9\n", ["ab", "bc", "ac"]),
        ('Authors,Year\n"Doe, A.B., Roe, C.",1999\n"Roe, C., Poe, D., Jr.",2001\n"Doe, A.B.",2001\n',
         [["Doe, A.B.", "Roe, C."], ["Roe, C.", "Poe, D., Jr."], ["Doe, A.B."]]),
        ("team,lead,aide,third\nRoof,A,B,C\nDrains,C,D,\nGarden,B,D,A\n", ["ABC", "CD", "ABD"]),
        ("1::One (1995)::a|b|c\n2::Two, The (1995)::c|d\n3::Six (1996)::b|a\n", ["abc", "cd", "ab"]),
        ("a,b,0\nb,c,0\nc,a,0\n", ["ab", "bc", "ca"]),
        ("venue,year,rank,authors\nX,1,A,a; b\nX,2,B,b; c\nY,1,B,c; d\nY,2,A,d; a\n", ["ab", "bc", "cd", "da"]),
        ("e1: a, b, c\ne2: c, d\ne3: b, d, e\n", ["abc", "cd", "bde"]),
        ("e1(a,b,c),\ne2 (c,d),\ne3(b,d,e).\n", ["abc", "cd", "bde"]),
        ("Time,id1,id2\n20,1,2\n20,2,3\n40,1,2\n", ["12", "23", "12"]),
        ("id,email_id,person_id\n1,1,3\n2,1,2\n3,2,3\n4,3,1\n5,3,2\n", ["32", "3", "12"]),
        ("user,movie,rating,timestamp\n1,p,4,1260759144\n1,q,2,1260759179\n2,q,4,1260759182\n2,r,5,1260759182\n"
         "3,p,3,1260759190\n3,q,1,1260759191\n", ["13", "123", "2"]),
        ("person_id,org_id,src,source_id\na,x,web,S1\nb,x,web,S1\nb,y,web,S1\nc,y,web,S1\n", ["ab", "bc"]),
        ("name,part_1,part_2,x,y,z\np,a,b,1,0,0\nq,b,c,1,1,0\nr,c,a,1,1,1\n", ["ab", "bc", "ca"]),
    ],
)  # fmt: skip
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_the_likeliest_reading(text, edges):
    assert list(map(set, read(text).edges)) == list(map(set, edges))


def test_a_comma_in_a_name_makes_no_list():
    names = ["Doe, A", "Roe, B", "Poe, C", "Low, D", "Moe, E", "Coe, F, Jr"]
    text = "Source,Target\n" + "".join(f'"{a}","{b}"\n' for a, b in itertools.combinations(names, 2))
    assert read(text).nodes == names


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("id,low,equation\nr1,0,a + b --> c\nr2,0,c --> a\nr3,1,a --> b\n", "'equation' are equations"),
        ('[{"id": "p", "has": [{"is": "a"}, {"is": "b"}]}, {"id": "q", "has": [{"is": "a"}]}]', "lists of records"),
        ("a: b, c\nb: a, c\nc: a\n", "members too.*adjlist"),
        ("@article{key,\n  author = {A and B},\n}\n", "BibTeX"),
        ("FN Clarivate\nVR 1.0\nPT J\nAU Doe, A\n", "Web of Science"),
    ],
)  # fmt: skip
def test_forms_that_are_not_read_are_named(text, words):
    with pytest.raises(tp.InvalidInputError, match=words):
        read(text)


def test_entries_whose_indices_have_different_ranges_are_no_edges():
    with pytest.raises(tp.InvalidInputError, match=r"not cubical.*dim=3"):
        read("i,j,value\n3,1,2\n1,2,4\n")
    assert read("i,j,value\n3,1,2\n1,2,4\n", dim=3).to_dense().tolist() == [[0, 4, 0], [0, 0, 0], [2, 0, 0]]


def test_lines_that_may_be_comments_are_split_again_for_the_offer():
    text = "a b\n#x,y z\n#y,z\n#z,x\n"
    _, (message,) = outcome(stream(text))
    offers = [outcome(stream(text), **options) for options in named_options([message])]
    assert [messages for _, messages in offers] == [[]] * len(offers)
    assert any("#y" in found.nodes for found, _ in offers)


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_an_infinite_weight_is_named():
    with pytest.raises(tp.InvalidInputError, match="line 4: the weight is infinite"):
        read("source,target,weight\na,b,0\nb,c,1\nc,d,1e999\nd,a,1e999\n")


@pytest.mark.parametrize("header", ["p edge 4", "p edge 4 x", "p col"])
def test_a_garbled_dimacs_header_makes_no_table(header):
    with pytest.raises(tp.InvalidInputError, match="p edge NODES EDGES"):
        read(f"{header}\ne 1 2\ne 1 3\ne 2 3\ne 3 4\n")


@pytest.mark.parametrize(("choice", "weights"), [("none", [1, 1]), ("cost", [5, 7])])
def test_numbers_that_were_not_chosen_as_weights_need_no_word(choice, weights):
    assert read("source,target,weight,cost\na,b,2,5\nb,c,3,7\n", weights=choice).weights.tolist() == weights


def test_a_long_tables_key_is_not_left_out_in_silence():
    with pytest.warns(UserWarning, match="'committee' is left out"):
        read("committee,from,to\nLaw,a,b\nLaw,b,c\nLaw,a,c\nTax,c,d\nTax,d,c\nTax,b,d\n")


@pytest.mark.parametrize("options", [{}, {"layout": "memberships"}])
def test_ignoring_weights_drops_no_column_of_memberships(options):
    assert read("node,edge\na,e\nb,e\nb,f\nc,f\n", weights="ignore", **options).edges == [("a", "b"), ("b", "c")]


def test_the_layout_of_edges_still_splits_plain_lists():
    assert read("edge,nodes\n0,a;b\n1,b;c\n", layout="edges").edges == [("a", "b"), ("b", "c")]


def test_chosen_columns_of_uneven_rows_may_be_listed_both_ways():
    with pytest.warns(UserWarning, match="both ways"):
        assert len(read("a b\nb a note\nb c\nc b\n", columns="0,1").edges) == 2


def test_a_table_made_from_another_has_its_own_widths():
    table = rows_table(Origin("rows", ReadOptions()), ["abc", "de"])
    assert table.widths == (2, 3)
    assert take_cells(table, np.array([True, False, False, True, True])).widths == (1, 2)


def test_signs_are_not_dropped_in_silence():
    assert attempt(stream("1 2 -1\n2 3 1\n3 1 1\n3 4 -1\n"))[1]


def test_a_header_alone_is_no_edge():
    with pytest.raises(tp.InvalidInputError, match="no rows of data"):
        read("Date,Transaction,Item\n")


def test_an_odd_type_does_not_hide_the_direction():
    with pytest.warns(UserWarning, match="some edges are marked as directed"):
        assert type(read("Source,Target,Type\na,b,Directed\nb,c,Mutual\n")) is tp.DirectedHypergraph


def test_a_first_line_of_counts_is_mentioned():
    text = "31 30\n" + "".join(f"{at} {at + 1}\n" for at in range(30))
    with pytest.warns(UserWarning, match="may count the nodes and the edges"):
        read(text)
    assert len(read(text, header=True).edges) == 30


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"group_by": "nothing"}, "no column 'nothing'"),
        ({"group_by": "g", "directed": True}, "undirected groups"),
        ({"split": 3}, "split must be"),
        ({"directed": "yes"}, "True or False"),
        ({"directed": False, "layout": "tail-head"}, "does not go with"),
    ],
)
def test_options_that_make_no_sense(options, words):
    with pytest.raises(tp.InvalidInputError, match=words):
        read("g,m\n1,a\n1,b\n2,a\n", **options)


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_any_table_is_read_or_refused_with_any_options():
    rng = np.random.default_rng(0)
    cells = ["a", "b", "c", "1", "2", "0", "2.5", "", "NA", "a;b", "[1, 2]", "2020-01-02", "inf", "x y", "{}"]
    names = ["source", "target", "weight", "node", "edge", "tail", "head", "Type", "", "film", "actors", "t"]
    choices = [{"group_by": 0}, {"columns": "1:"}, {"split": ";"}, {"directed": True}, {"weights": "last"}, {}, {}]
    outcomes = set()
    for options, _ in itertools.product(choices, range(40)):
        width = rng.integers(1, 6)
        pools = [rng.choice(cells, rng.integers(1, 5)) for _ in range(width)]
        rows = [[rng.choice(pool) for pool in pools] for _ in range(rng.integers(1, 9))]
        rows = [rng.choice(names, width)][: rng.integers(2)] + rows
        try:
            outcomes.add(type(read("".join("\t".join(row) + "\n" for row in rows), **options)))
        except tp.InvalidInputError as error:
            outcomes.add(type(error))
    assert {tp.Hypergraph, tp.DirectedHypergraph, tp.InvalidInputError} <= outcomes
