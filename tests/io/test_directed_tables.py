"""Tables with a tail and a head in each row."""

import gzip
import io
import json
from pathlib import Path

import pytest

import tensorperron as tp
from tests.io.messages import reaches
from tests.io.test_directed_files import EDGES, RADIUS, WANTED, WEIGHTS, contents

LISTS = {"tail": [tail for tail, _ in EDGES], "head": [head for _, head in EDGES], "weight": WEIGHTS}
TEXTS = {"Head": ["b,c", "d", "a"], "Tail": ["a", "b,c", "d"], "Weight": WEIGHTS}


def read(text, **options):
    return tp.read(io.BytesIO(text.encode()), **options)


def test_tabs_between_fields_and_commas_between_labels():
    D = tp.read(Path(__file__).parent / "inputs" / "tail-head.txt")
    assert contents(D) == WANTED
    assert tp.spectral_radius(D).value == pytest.approx(RADIUS)


@pytest.mark.parametrize(
    "text",
    [
        'tail,head,weight\na,"b,c",2\n"b, c",d,1\nd,a,1\n',
        "WEIGHT;HEAD;TAIL\n2,0;b,c;a\n1;d;b,c\n1;a;d\n",
        "tails,heads,weight\na,b;c,2\nb;c,d,1\nd,a,1\n",
        "tail head weight\na b,c 2\nb,c d 1\nd a 1\n",
        "# tail\thead\tweight\na\tb|c\t2\nb|c\td\t1\nd\ta\t1\n",
        "My pathway\n\nid,tail,head,weight\nr1,a,b + c,2\nr2,b + c,d,1\nr3,d,a,1\n",
        ",tail,head,weight\n0,['a'],\"['b', 'c']\",2\n1,\"{'b', 'c'}\",[d],1\n2,\"('d',)\",a,1\n",
        "tail,head,weight\na,b;c;b,2\nb;c,d,1\nd,a,1\na,d,0\n",
        "reactants,products,weight\na,b + c,2\nb + c,d,1\nd,a,1\n",
    ],
)
def test_spellings(text):
    assert contents(read(text)) == WANTED


@pytest.mark.parametrize("columns", [LISTS, TEXTS])
@pytest.mark.parametrize("package", ["pandas", "polars", "pyarrow"])
def test_frames(package, columns):
    module = pytest.importorskip(package)
    frame = module.table(columns) if package == "pyarrow" else module.DataFrame(columns)
    assert contents(tp.read(frame)) == WANTED
    assert tp.spectral_radius(frame).value == pytest.approx(RADIUS)


@pytest.mark.parametrize("columns", [LISTS, TEXTS])
@pytest.mark.parametrize(
    ("name", "needs", "save"),
    [
        ("a.csv", "pandas", lambda frame, path: frame.to_csv(path)),
        ("a.zip", "pandas", lambda frame, path: frame.to_csv(path, sep="\t", index=False)),
        ("a.xlsx", "openpyxl", lambda frame, path: frame.to_excel(path)),
        ("a.parquet", "pyarrow", lambda frame, path: frame.to_parquet(path)),
        ("a.feather", "pyarrow", lambda frame, path: frame.to_feather(path)),
        ("a.json", "pandas", lambda frame, path: frame.to_json(path)),
        ("a.json", "pandas", lambda frame, path: frame.to_json(path, orient="records")),
        ("a.json", "pandas", lambda frame, path: frame.to_json(path, orient="split")),
        ("a.jsonl", "pandas", lambda frame, path: frame.to_json(path, orient="records", lines=True)),
    ],
)
def test_containers(tmp_path, columns, name, needs, save):
    pytest.importorskip(needs)
    save(pytest.importorskip("pandas").DataFrame(columns), tmp_path / name)
    assert contents(tp.read(tmp_path / name)) == WANTED


def test_json_columns_with_no_weights():
    document = json.dumps({"tail": LISTS["tail"], "head": LISTS["head"]})
    assert tp.read(io.BytesIO(gzip.compress(document.encode()))).edges == tp.DirectedHypergraph(EDGES).edges


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("tail\thead\n\ta,b\na,b\t\n", {}),
        ("tail,head\n,a;b\na;b,\n", {}),
        ("tail head\n[] a,b\na,b set()\n", {}),
        ("tail,head\nNA,a;b\na;b,NA\n", {"missing": "NA"}),
    ],
)
def test_empty_sides_are_kept(text, options):
    assert read(text, **options).edges == [((), ("a", "b")), (("a", "b"), ())]


def test_one_label_in_each_cell_keeps_its_direction():
    text = "head,tail\n1,2\n2,3\n3,4\n4,2\n5,1\n"
    assert read(text).edges[0] == (("2",), ("1",))
    assert type(read(text, layout="edges")) is tp.Hypergraph


def test_a_square_frame_of_numbers_is_no_matrix():
    frame = pytest.importorskip("pandas").DataFrame({"tail": [5, 7], "head": [7, 5]})
    assert tp.spectral_radius(frame).value == pytest.approx(1)


def test_an_integer_is_one_node_however_it_is_held():
    pandas = pytest.importorskip("pandas")
    frame = pandas.read_csv(io.StringIO('tail,head\n"1,2",3\n3,1\n2,\n'))
    assert tp.read(frame).edges == [((1, 2), (3,)), ((3,), (1,)), ((2,), ())]
    assert read(frame.to_csv()).nodes == ["1", "2", "3"]


@pytest.mark.parametrize(
    ("cell", "labels"),
    [
        ("New York; Boston", ["New York", "Boston"]),
        ("(R)-lactate + NAD(+)", ["(R)-lactate", "NAD(+)"]),
        ("NAD+ + H+", ["NAD+", "H+"]),
        ("['Smith, J', 'Doe, A']", ["Smith, J", "Doe, A"]),
        ("10 20", ["10", "20"]),
        ("[10 20]", ["10", "20"]),
        ("{New York; Boston}", ["New York", "Boston"]),
    ],
)
def test_labels_in_a_cell(cell, labels):
    assert read(f"tail\thead\n{cell}\tz\n").edges == [(tuple(labels), ("z",))]


@pytest.mark.parametrize(
    ("cell", "labels", "words"),
    [
        ("New York", ["New York"], "split=' '"),
        ("[New York]", ["New York"], "split=' '"),
        ('"a,b\nc"', ["a", "b\nc"], r"split='\\n'"),
        ("a b", ["a", "b"], "split=''"),
        ("A+B", ["A", "B"], "split=''"),
        ("Smith, J; Doe, A", ["Smith, J", "Doe, A"], "split=','"),
        ("2 H2 + O2", ["2 H2", "O2"], "coefficients"),
    ],
)
def test_a_doubtful_cell_is_mentioned(cell, labels, words):
    text = f"tail\thead\n{cell}\tz\n"
    with pytest.warns(UserWarning, match=words):
        assert read(text).edges == [(tuple(labels), ("z",))]
    assert read(text, layout="tail-head").edges == [(tuple(labels), ("z",))]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("tail,head,rate\na,b,2\n", "weights='rate'"),
        ("head,relation,tail\na,likes,b\n", "knowledge graph"),
        ("tail,head\nNA,b\n", "missing='NA'"),
        ("nodes,group\ntail,head\na,b\n", "line 2, 'tail head', was taken as a title or header"),
        ("tail,head\nhead,neck\n", "header=True"),
    ],
)
def test_other_doubts(text, words):
    with pytest.warns(UserWarning, match=words):
        assert type(read(text)) is tp.DirectedHypergraph


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        ("tail,head\na,b\na,b,c\n", {}, "line 3: .*more fields"),
        ("tail head weight\na b 1\nb 2\n", {}, "line 3: .*fewer than 3 fields"),
        ("tail,head,weight\na,b,-1\n", {}, "line 2: the weight is negative"),
        ("tail,head,weight\na,b,1\na,b,\n", {}, "line 3: the weight"),
        ("tail,head\n1,2\n", {"weights": "last"}, "two columns"),
        ("tail,head\n", {}, "empty"),
        ("a\nb\n", {"layout": "tail-head"}, "two columns"),
        ("a,b\n", {"layout": "tail-head", "columns": [0, 0]}, "two columns"),
    ],
)
def test_refusals(text, options, words):
    with pytest.raises(tp.InvalidInputError, match=words):
        read(text, **options)


@pytest.mark.parametrize("mark", [";", " + ", " "])
def test_reactions_of_numbered_species(mark):
    text = "reactants\tproducts\n7\t5,3\n3\t1,6\n4\t1,7\n".replace(",", mark)
    assert read(text).edges == [(("7",), ("5", "3")), (("3",), ("1", "6")), (("4",), ("7", "1"))]


def test_a_third_column_of_numbers_is_mentioned():
    with pytest.warns(UserWarning, match="weights='last'"):
        assert read("a,b,2\nb,a,1\n", layout="tail-head").weights.tolist() == [2, 1]


def test_the_layout_takes_any_two_columns():
    rows = "a\tb,c\t2\nb,c\td\t1\nd\ta\t1\n"
    assert contents(read(rows, layout="tail-head", weights="last")) == WANTED
    turned = read("x\ty\tweight\n" + rows, layout="tail-head", columns="y,x")
    assert contents(turned.reverse()) == WANTED


@pytest.mark.parametrize("names", ["source target", "From To", "sources targets", "reactants products", "src dst"])
@pytest.mark.parametrize(
    ("delimiter", "cell"), [("\t", "b,c"), (",", '"b,c"'), (",", "b c"), (" ", "b,c"), (",", "[b c]")]
)
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_lists_under_other_names_are_never_misread_in_silence(tmp_path, names, delimiter, cell):
    rows = [names.split(), ["a", cell], ["a", cell], [cell, "d"], ["d", "a"]]
    (tmp_path / "a.txt").write_text("".join(delimiter.join(row) + "\n" for row in rows))
    assert reaches(tmp_path / "a.txt", RADIUS)


def test_real_lists_under_source_and_target_are_questioned():
    frame = pytest.importorskip("pandas").DataFrame(LISTS).rename(columns={"tail": "source", "head": "target"})
    with pytest.warns(UserWarning, match="seem to list tails and heads"):
        assert contents(tp.read(frame)) == WANTED
    assert contents(tp.read(frame, layout="tail-head")) == WANTED


def test_a_graph_under_source_and_target_stays_a_graph():
    assert read("source,target\nNew York,Boston\nBoston,York\n").edges == [("New York", "Boston"), ("Boston", "York")]
