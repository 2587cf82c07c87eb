"""What survey tools write and papers print, and clean data that look like it."""

import bz2
import io
import json
import zipfile

import numpy as np
import pandas as pd
import pyreadstat
import pytest
import rdata
from hypothesis import given, settings
from hypothesis import strategies as st

import cusp_core
from cusp_core import InputError
from cusp_core.runs.remedies import remedy_for
from tests.support.tables import ratings

SEEDS, SIZES = st.integers(0, 999), st.integers(2, 4)
few = settings(max_examples=25)


def csv(rows, separator=","):
    return "".join(separator.join(map(str, row)) + "\n" for row in rows)


def assert_read_as(source, expected, **options):
    data = cusp_core.read(source, **options)
    np.testing.assert_allclose(data.values, expected)
    return data


@few
@given(
    SEEDS,
    SIZES,
    st.sampled_from(["—", "1", "1.00", "(.81)", "", ".77"]),
    st.sampled_from(["{}. {}", "({}) {}", "{},{}", None]),
    st.sampled_from(["before", "after", "below", None]),
    st.booleans(),
    st.booleans(),
)
def test_a_printed_matrix_is_found(seed, factors, diagonal, numbering, means, lower, cut_last):
    truth = ratings(seed, factors).corr().round(2).to_numpy()
    size, names = len(truth), [f"Scale {chr(65 + i)}" for i in range(len(truth))]
    shown = size - bool(cut_last and lower and numbering and diagonal in ("—", ""))

    def cell(i, j):
        stars = "**" * bool(abs(truth[i, j]) > 0.2)
        return (
            diagonal
            if i == j
            else f"{truth[i, j]:.2f}{stars}".replace("0.", ".") * ((i > j) == lower)
        )

    def line(label, cells, extra):
        return [label, *extra * (means == "before"), *cells, *extra * (means == "after")]

    corner = "No,Variable" if numbering == "{},{}" else "Variable"
    rows = [["Table 2"], line(corner, range(1, shown + 1) if numbering else names, ["M", "SD"])]
    for i, name in enumerate(names):
        label = numbering.format(i + 1, name) if numbering else name
        rows.append(line(label, [cell(i, j) for j in range(shown)], ["3.41", "0.92"]))
    pad = "," * (numbering == "{},{}")
    rows += [[pad + "M", *["3.4"] * shown], [pad + "SD", *["0.9"] * shown]] * (means == "below")
    data = assert_read_as(csv([*rows, ["Note. N = 312. ** p < .01"]]), truth)
    assert (data.n_rows, list(data.columns)) == (312, names)


@few
@given(SEEDS, st.integers(2, 8))
def test_a_matrix_wrapped_in_blocks(seed, width):
    truth = ratings(seed).corr().round(2)
    blocks = [truth.iloc[:, at : at + width].to_string() for at in range(0, 9, width)]
    assert_read_as("\n".join(blocks) + "\n", truth, n=200)


@pytest.mark.parametrize("lead", [[], ["Spearman's rho"]])
def test_spss_output_gives_its_own_n(lead):
    truth, rows = ratings().corr().round(3), [["Correlations"]]
    blank = [""] * len(lead)
    rows.append([*blank, "", "", *truth])
    for name, values in truth.items():
        rows.append([*lead, name, "Korrelation", *(f"{x:.3f}".replace(".", ",") for x in values)])
        rows += [[*blank, "", "Sig.", *[",000"] * 9], [*blank, "", "N", *[198, 200, 200] * 3]]
    assert assert_read_as(csv(rows, "\t"), truth).n_rows == 198


def test_a_table_of_correlations_is_never_fitted_as_rows():
    lower = (
        ratings()
        .corr()
        .round(2)
        .where(np.tri(9, k=-1, dtype=bool))
        .assign(M=3.2 + np.arange(9) / 9)
    )
    with pytest.raises(InputError, match="printed table of correlations"):
        cusp_core.read(lower.set_axis(list("abcdefghij"), axis=1).to_csv(index=False))


@few
@given(
    SEEDS,
    st.lists(
        st.sampled_from(["sum", "mean", "std", "min", "max"]), min_size=1, max_size=4, unique=True
    ),
    st.sampled_from(["", "Jumlah", "合计"]),
    st.sampled_from([1, 2, 6]),
)
def test_closing_summaries_are_found_by_arithmetic(seed, kinds, label, decimals):
    frame = ratings(seed, rows=60)
    closing = [[label, *frame.agg(kind).round(decimals)] for kind in kinds]
    data = assert_read_as(frame.rename_axis("No").to_csv() + csv(closing), frame)
    is_labelled = label and len(kinds) == 1  # a label that comes again may be a case's
    assert "skipped as a summary" in " ".join(data.notes if is_labelled else data.warnings)


@pytest.mark.parametrize("answer", [1, 3, 5])
def test_a_last_person_who_ticks_one_box_is_kept(answer):
    frame = ratings()
    frame.iloc[-1] = answer
    assert_read_as(frame.to_csv(index=False), frame)


@pytest.mark.parametrize(
    "header",
    [
        "Nr,1,2,3,4,5,6",
        "id,1.1,1.2,1.3,2.1,2.2,2.3",
        "No,Ruhe,,,Nähe,,\n,1,2,3,1,2,3",
        "No,A,,B,,C,\n,1,2,3,4,5,6",
    ],
)
def test_item_numbers_are_names(header):
    frame = ratings(factors=2)
    assert_read_as(f"{header}\n{frame.to_csv(header=False)}", frame)


@few
@given(SEEDS, SIZES, st.permutations(range(4)), st.booleans(), st.booleans())
def test_long_form_is_reshaped(seed, factors, order, named, by_person):
    wide = ratings(seed, factors, rows=40)
    long = wide.set_axis(wide.columns if named else range(1, 3 * factors + 1), axis=1)
    long = long.rename_axis("kişi").reset_index().melt("kişi", var_name="soru", value_name="yanıt")
    long["yaş"] = 20 + long["kişi"] % 7
    long = long.sort_values("kişi", kind="stable") if by_person else long
    assert_read_as(long.iloc[:, list(order)].to_csv(index=False), wide)


def test_repeated_measures_of_several_items_stay_wide():
    frame = ratings(factors=1).assign(person=np.arange(200) // 4, wave=np.arange(200) % 4)
    assert cusp_core.read(frame).n_rows == 200


@pytest.mark.parametrize(
    "scale",
    [
        "(1);(2);(3);(4);(5)",
        "(1) Gar nicht;(2);(3);(4);(5) Völlig",
        "Never;2;3;4;Always",
        "Ei lainkaan;2;3;4;Täysin",
        "Strongly disagree;2;Neutral;4;Strongly agree",
        "Nada 1;2;3;4;5Mucho",
        "[1] a;[2] b;[3] c;[4] d;[5] e",
        "AO01;AO02;AO03;AO04;AO05",
        "Strongly disagree;Disagree;So-so;Agree;Strongly agree",
        "Not at all useful;Slightly useful;Moderately useful;Very useful;Extremely useful",
        "Very difficult;Somewhat difficult;Neither easy nor difficult;Somewhat easy;Very easy",
        "Very dishonest;Dishonest;Neutral;Honest;Very honest",
        "Trifft überhaupt nicht zu;Trifft eher nicht zu;teils-teils;Trifft eher zu;Trifft voll zu",
        "Nunca;Casi nunca;A veces;Casi siempre;Siempre",
        "HİÇ KATILMIYORUM;Katılmıyorum;Kararsızım;Katılıyorum;Tamamen katılıyorum",
        "完全不符合;比较不符合;不确定;比较符合;完全符合",
        "STS;TS;N;S;SS",
    ],
)
def test_scale_points_however_they_are_written(scale):
    frame = ratings()
    assert_read_as(
        frame.map(lambda answer: scale.split(";")[answer - 1]).to_csv(index=False), frame
    )


@few
@given(SEEDS, st.permutations(["jää", "kylmä", "leuto", "lämmin", "kuuma"]))
def test_an_unknown_order_is_guessed_and_said_to_be(seed, labels):
    frame = ratings(seed, rows=600)
    frame["q2"] = 6 - frame.q2
    worded = frame.map(lambda answer: labels[answer - 1])
    data = cusp_core.read(worded)
    assert np.array_equal(data.values, frame) or np.array_equal(data.values, 6 - frame)
    assert "is a guess" in data.warnings[0]
    assert assert_read_as(worded, frame, order={"q1:q9": labels}).warnings == ()


def test_labels_that_go_with_nothing_are_not_ordered():
    colours = np.random.default_rng(1).choice(["red", "green", "blue"], (200, 6))
    frame = pd.DataFrame(colours).add_prefix("q")
    with pytest.raises(InputError, match="--order"):
        cusp_core.read(frame)
    assert (
        "look like items"
        in cusp_core.read(frame.join(ratings(factors=1).add_prefix("b"))).warnings[0]
    )


@pytest.mark.parametrize("label", ["Not applicable (6)", "6 - Weiß nicht", "(9) No sabe"])
def test_a_numbered_refusal_is_no_answer(label):
    frame = ratings().map("Point ({})".format)
    frame.iloc[::9, 2] = label
    assert np.isnan(cusp_core.read(frame).values[::9, 2]).all()


def test_spss_and_stata_keep_wording_ids_and_what_is_no_answer(tmp_path):
    frame = ratings().assign(job=np.arange(200) % 4, id=np.arange(200) * 7 + 100)
    frame.loc[::10, "q1"] = 6
    about = {
        "column_labels": {"q1": "I stay calm"},
        "variable_value_labels": {"q1": {1: "No", 6: "Don't know"}, "job": {0: "Nurse", 1: "Cook"}},
    }
    pyreadstat.write_sav(frame, tmp_path / "a.sav", variable_measure={"job": "nominal"}, **about)
    pyreadstat.write_dta(frame, tmp_path / "a.dta", **about)
    spss, stata = (cusp_core.read(tmp_path / name) for name in ("a.sav", "a.dta"))
    assert spss.dropped["job"] == "marked as nominal in the file"
    for data in (spss, stata):
        assert (data.labels, data.people.ids["id"][:2]) == ({"q1": "I stay calm"}, ["100", "107"])
        assert np.isnan(data.values[:, 0]).sum() == 20


@pytest.mark.parametrize("worded", [False, True])
def test_wording_comes_from_further_header_rows(worded):
    frame = ratings()
    shown = (
        frame.map(lambda a: ["Never", "Rarely", "Sometimes", "Often", "Always"][a - 1])
        if worded
        else frame
    )
    rows = csv([frame.columns, [f"Question {name}?" for name in frame]])
    data = assert_read_as(rows + shown.to_csv(index=False, header=False), frame)
    assert data.labels["q9"] == "Question q9?"


@few
@given(SEEDS, st.sampled_from([5, 7]))
def test_a_rare_zero_is_flagged_and_a_true_one_is_not(seed, top):
    frame = ratings(seed, rows=400, top=top)
    assert cusp_core.read(frame - 1).warnings == ()
    skipped = frame.mask(np.random.default_rng(seed).random(frame.shape) < 0.015, 0)
    assert "--na=0" in cusp_core.read(skipped).warnings[0]


def test_the_verdict_says_when_a_flagged_code_changes_it():
    frame, rng = ratings(rows=300), np.random.default_rng(1)
    frame = frame.mask(rng.random(frame.shape) < 0.03, 99).mask(rng.random(frame.shape) < 0.02, 999)
    posterior = cusp_core.fit(frame, draws=300)
    assert "but 3 if 99 and 999 mean “no answer”" in posterior.summary()["verdict"]
    mended = remedy_for("suspect_codes", posterior._result).plan().dataset
    assert mended.fingerprint == cusp_core.read(frame, **mended.options).fingerprint


@few
@given(SEEDS, st.sampled_from([0, 1]), st.booleans())
def test_tool_columns_and_rounded_scores_are_left_out(seed, decimals, first):
    frame, rng = ratings(seed), np.random.default_rng(seed)
    extra = {"LASTPAGE": rng.integers(1, 6, 200), "TIME001": rng.integers(5, 90, 200)}
    extra["Calm"] = ((frame.q1 + frame.q2 + frame.q3) / 3).round(decimals)
    parts = [pd.DataFrame(extra), frame]
    assert_read_as(pd.concat(parts if first else parts[::-1], axis=1), frame)


def test_data_that_only_look_like_these_cases():
    rng = np.random.default_rng(1)
    profit = pd.DataFrame(rng.integers(-9, 9, (50, 4)), columns=list("abcd"))
    assert_read_as(profit.map(lambda x: f"({-x})" if x < 0 else x).to_csv(index=False), profit)
    for shape in ((10, 9), (10, 10), (9, 10)):
        small = pd.DataFrame(rng.uniform(-1, 1, shape).round(2), columns=range(1, shape[1] + 1))
        labelled = small.set_axis([f"case {chr(97 + i)}" for i in range(shape[0])]).to_csv()
        assert not assert_read_as(labelled, small).is_matrix


@pytest.mark.parametrize(
    ("encoding", "words"),
    [
        ("gbk", "我很平静 睡得好 喜欢聊天"),
        ("cp950", "我很平靜 睡得好 喜歡聊天"),
        ("cp949", "나는침착하다 잠을잘잔다 대화"),
        ("cp932", "落ち着いている よく眠る 会話"),
        ("cp1254", "sakinliğim uykuşekli İçedönük"),
        ("cp1250", "spokój wyśpię towarzyskość"),
        ("cp1252", "sérénité größe años"),
        ("cp1251", "спокойствие общительность порядок"),
    ],
)
def test_code_pages(encoding, words):
    frame = ratings(factors=1).set_axis(words.split(), axis=1)
    assert list(cusp_core.read(frame.to_csv(index=False).encode(encoding)).columns) == words.split()


def zipped(**files):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in files.items():
            archive.writestr(name.replace("_", "."), content)
    return buffer.getvalue()


def test_more_formats(tmp_path):
    frame = ratings().astype(float)
    rdata.write_rds(tmp_path / "a.rds", frame)
    rdata.write_rda(
        tmp_path / "a.RData", {"key": frame.head(3), "answers": frame}, compression="xz"
    )
    pyreadstat.write_por(frame, tmp_path / "a.por")
    pyreadstat.write_xport(frame, tmp_path / "a.xpt")
    with pd.ExcelWriter(tmp_path / "a.xlsx", "xlsxwriter") as book:
        codebook = {"no": range(9), "name": list(frame), "text": [f"About {n}" for n in frame]}
        pd.DataFrame(codebook).to_excel(book, sheet_name="Variables", index=False)
        frame.to_excel(book, sheet_name="Answers", index=False)
    text = frame.to_csv(index=False)
    packed = frame.apply(lambda row: json.dumps(row.to_dict()), axis=1).to_frame("response")
    others = (
        zipped(data_csv=text, notes_pdf="x"),
        bz2.compress(text.encode()),
        packed.assign(rt=frame.q1),
    )
    for source in (*tmp_path.iterdir(), *others):
        assert_read_as(source, frame)
    assert cusp_core.read(tmp_path / "a.xlsx").labels["q2"] == "About q2"


@pytest.mark.parametrize(
    ("content", "remedy"),
    [
        (zipped(manifest_json="{}"), "jamovi or JASP"),
        (zipped(a_csv="", b_csv=""), "holds “a.csv” and “b.csv”"),
        (ratings().to_csv(header=False, index=False).replace(",", ""), "fixed-width"),
        (ratings().to_csv(index=False, sep="~"), "--delimiter"),
    ],
    ids=["JASP", "two tables", "fixed width", "delimiter"],
)
def test_a_refusal_names_its_own_cause(content, remedy):
    with pytest.raises(InputError, match=remedy):
        cusp_core.read(content)
