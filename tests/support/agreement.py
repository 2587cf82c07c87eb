"""One run's numbers, placing and order, as each medium has them. The checks use these too."""

import re
from html import unescape

import docx
import numpy as np
import pandas as pd


def number(text):
    return float(text.replace("−", "-").replace(",", "").rstrip("%"))


def numbers_in(text):
    return [number(part) for part in re.findall(r"−?\d*\.\d+", text)]


def word_tables(path):
    document = docx.Document(path)
    lines = [paragraph.text for paragraph in document.paragraphs]
    titles = [lines[at + 1] for at, line in enumerate(lines) if re.fullmatch(r"Table \d+", line)]
    cells = ([[cell.text for cell in row.cells] for row in table.rows] for table in document.tables)
    return {
        title: pd.DataFrame(rows[1:], columns=rows[0])
        for title, rows in zip(titles, cells, strict=True)
    }


def html_tables(path):
    tables, body = {}, path.read_text("utf-8").rpartition("<body>")[2]
    body = re.sub("</?su[bp]>", "", body)
    for title, table in re.findall(r"(?s)<caption>.*?<i>(.*?)</i></caption>(.*?)</table>", body):
        rows = [
            list(map(unescape, re.findall(r"(?s)<t[hd](?: [^>]*)?>(.*?)</t[hd]>", row)))
            for row in table.split("</tr>")[:-1]
        ]
        tables[title] = pd.DataFrame(rows[1:], columns=rows[0])
    return tables


def assert_shown_as(texts, values, digits=2):
    shown = [numbers_in(text) for text in texts]
    np.testing.assert_allclose(
        shown, np.reshape(values, np.shape(shown)), atol=0.5001 * 10.0**-digits
    )


def assert_tables_match_python(tables, posterior, count):
    items, solution = posterior.item_statistics(count), posterior.loadings(count)
    loadings, statistics = tables["Factor Loadings"], tables["Item Statistics"]
    for table in (loadings, statistics):
        assert [text.split(": ")[0] for text in table["Item"]] == [
            k.split(": ")[0] for k in items.index
        ]
        assert list(table["Scale"]) == list(items["scale"].fillna("none"))
    for at, (item, scale) in enumerate(items["scale"].dropna().items()):
        cell = loadings.iloc[at]["Loading" if "Also on" in loadings else scale]
        ends = [part.at[item, scale] for part in (solution.pattern, solution.lower, solution.upper)]
        assert_shown_as([cell], ends)
        assert ends[1] < ends[0] < ends[2]
        assert abs(ends[0]) >= 0.2
        assert (statistics["Reversed"][at] == "yes") == (ends[0] < 0)
        if solution.pattern.loc[item].abs().idxmax() != scale:
            assert "split evidence" in items.at[item, "flags"]
    assert_shown_as(loadings["h²"], solution.communalities[items.index])
    for heading, name in (("M", "mean"), ("SD", "sd")) if "mean" in items else ():
        assert_shown_as(statistics[heading], items[name])
    scales = posterior.reliability(count)
    assert list(tables["Reliability of the Scales"]["Scale"]) == list(scales.index)
    for heading, name in (("α", "alpha"), ("ω", "omega")):
        cells = [text for text in tables["Reliability of the Scales"][heading] if text]
        assert_shown_as(cells, scales[[name, f"{name}_lower", f"{name}_upper"]].dropna().to_numpy())
    for _, row in tables.get(
        "Fit of This Number of Factors and Its Neighbours", pd.DataFrame()
    ).iterrows():
        if int(row["Factors"]) == count:
            fit = posterior.fit_indices(count)
            assert abs(number(row["χ²"]) - fit["chi2"]) < 0.0051
            assert_shown_as(
                [row["RMSEA [90% CI]"]], [fit[f"rmsea{end}"] for end in ("", "_lower", "_upper")], 3
            )
            assert_shown_as(row[["TLI", "CFI", "SRMR"]], [fit["tli"], fit["cfi"], fit["srmr"]], 3)
    if 1 < count <= 6:
        parts = (
            solution.factor_correlations,
            solution.factor_correlations_lower,
            solution.factor_correlations_upper,
        )
        assert_shown_as(
            [tables["Factor Correlations"].iloc[1, 1]], [part.iloc[1, 0] for part in parts]
        )


def assert_excel_matches_python(path, posterior, count):
    names = ["Loadings", "Scales", "Item statistics", "Loadings lower", "Reliability"]
    sheets = pd.read_excel(
        path, names, index_col=0, keep_default_na=False, na_values=[""], engine="openpyxl"
    )
    items, solution = posterior.item_statistics(count), posterior.loadings(count)
    for name in names[:4]:
        assert list(map(str, sheets[name].index)) == list(items.index)
    for name in names[:3]:
        assert list(sheets[name]["scale"].fillna("")) == list(items["scale"].fillna(""))
    for end, part in (("", solution.pattern), (" 5%", solution.lower), (" 95%", solution.upper)):
        np.testing.assert_allclose(
            sheets["Loadings"][[k + end for k in part]], part.loc[items.index]
        )
    own = [solution.pattern.at[item, scale] for item, scale in items["scale"].dropna().items()]
    np.testing.assert_allclose(sheets["Scales"]["loading"][: len(own)], own)
    np.testing.assert_allclose(sheets["Reliability"], posterior.reliability(count))


def assert_all_agree(posterior, count, folder):
    """Returns the tables of the reports."""
    for name in ("r.docx", "r.html"):
        posterior.save_report(folder / name, count)
    posterior.save_tables(folder / "r.xlsx", count)
    word, html = word_tables(folder / "r.docx"), html_tables(folder / "r.html")
    for title, table in word.items():
        assert table.to_numpy().tolist() == html[title].to_numpy().tolist(), title
    assert_tables_match_python(word, posterior, count)
    assert_excel_matches_python(folder / "r.xlsx", posterior, count)
    order = posterior.item_statistics(count)["scale"].dropna()
    listed = re.findall(r"=~ (.*)", posterior.syntax("lavaan", count))
    assert [len(line.split(" + ")) for line in listed] == list(order.value_counts(sort=False))
    return word
