"""From a file of prices to its results, with no word from psychometrics on the way."""

import pytest

from cusp_core.plots.data import compact_json
from cusp_ui import figures
from cusp_ui.fit.source import Source
from cusp_ui.results.view import TAB_NAMES
from cusp_ui.server import service
from tests.support.panels import prices, psychometric_words
from tests.ui.test_pages import checked, opened, own_runs_and_strict_figures  # noqa: F401

TEXT_FIELDS = ("label", "help", "body", "placeholder", "options", "content")


def texts_of(message):
    for field, value in message.ListFields():
        for own in value if field.is_repeated else [value]:
            if field.message_type:
                yield from texts_of(own)
            elif field.name in TEXT_FIELDS:
                yield str(own)


@pytest.fixture
def words_on(monkeypatch):
    drawn, chart = [], figures.chart
    monkeypatch.setattr(figures, "chart", lambda *shown: (drawn.append(shown[:2]), chart(*shown)))

    def words(app):
        texts = [text for part in app.main if part.proto for text in texts_of(part.proto)]
        texts += [table.value.to_csv() for table in (*app.dataframe, *app.table)]
        assert len(texts) > 10
        return psychometric_words("\n".join([*texts, compact_json(drawn)]))

    return words


def press(app, label):
    return checked(next(button for button in app.button if button.label == label).click())


def uploaded():
    app = opened("Fit")
    app.session_state["uploaded"] = Source("a", "a.csv", prices(tails=3).to_csv().encode())
    return checked(app)


def ended(app):
    run = service().records()[0].id
    assert service().wait(run, 300)
    return run


def test_prices_become_returns_in_one_click(words_on):
    app = uploaded()
    assert "follow a trend" in app.warning[0].value
    assert words_on(app) == []
    app = press(app, "Analyse log returns")
    assert not app.warning
    app.session_state["kept"] = {"sheet_ticks": ["AAA"]}
    for tab in ("Columns", "Rows", "File"):
        app.session_state["kept"] |= {"fit_tab": tab}
        assert words_on(checked(app)) == []
    run = ended(press(app, "Run"))
    assert service().result(run).dataset.likelihood == "student_t"
    assert service().result(run).state.prior.preset == "measurements"
    for tab in TAB_NAMES.keys() - {"holds"}:
        app = opened("Results", run=run, tab=tab)
        assert app.title[0].value.startswith("3 factors")
        assert words_on(app) == []
        assert TAB_NAMES["holds"] not in [own.label for own in app.tabs]
    assert words_on(opened("Runs")) == []
    assert opened("Results", run=run, tab="holds").subheader, "a link to that tab still opens it"


def test_a_run_on_levels_offers_the_run_on_returns(words_on):
    first = ended(press(uploaded(), "Run"))
    second = ended(press(opened("Results", run=first), "Analyse log returns"))
    assert service().result(second).dataset.n_rows == 399
    app = opened("Results", run=second)
    assert "went from none to log returns" in app.info[0].value
    assert words_on(app) == []


def test_the_kind_can_be_corrected(words_on):
    app = uploaded()
    kind = next(group for group in app.button_group if group.label == "This table holds")
    app = checked(kind.set_value("questionnaire"))
    assert app.session_state["reading"].dataset.kind == "questionnaire"
    assert "kmo" in words_on(app)
    assert app.session_state["fit_prior"].preset == "questionnaire"
