"""Plotting, and showing in a notebook."""

import io
from concurrent.futures import ThreadPoolExecutor

import attrs
import matplotlib
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.figure import Figure
from scipy import special

import windrel
from windrel.output.table import plain
from windrel_design import Size

# β = 15 / 5, with α = (−0.8, 0.6)
VARIABLES = {"R": windrel.Normal(mean=45, std=4), "S": windrel.Normal(mean=30, std=3)}


@pytest.fixture(scope="module")
def result():
    return windrel.solve("R - S", VARIABLES, solver="form")


def test_a_result_plots_its_importance_and_elasticities(result):
    load, resistance = result.plot(Figure().subplots()).containers
    assert [load[0].get_width(), resistance[0].get_width()] == pytest.approx([36, 64])
    means, _ = result.plot(Figure().subplots(), "elasticities").containers
    assert [bar.get_width() for bar in means] == pytest.approx([45 / 15, -30 / 15], rel=1e-3)
    with pytest.raises(windrel.InputError, match="importance"):
        result.plot(name="importence")


def test_a_lifetime_plots_the_years_ahead(result):
    life = windrel.Lifetime(annual_pf=[0, 0.1, 0.5], age=1, result=result, calls=0, method="given")
    annual, cumulative = life.plot(Figure().subplots()).lines
    assert list(annual.get_xdata()) == [2, 3]
    assert special.ndtr(-np.array(annual.get_ydata())) == pytest.approx([0.1, 0.5])
    assert special.ndtr(-np.array(cumulative.get_ydata())) == pytest.approx([0.1, 0.55])
    assert life.tables()[0].rows[0] == ["worst year", 3]


def test_a_size_plots_each_case_at_its_target():
    size = Size(limit_state="z * R - S", variables={**VARIABLES, "z": 1}, parameter="z", solver="form", target_beta=3.5)
    _, design = size.run().plot(Figure().subplots()).lines
    assert design.get_xdata() == pytest.approx([3.5], abs=1e-3)


def test_a_notebook_shows_warnings_tables_and_figures(result):
    before = matplotlib.rcParams["svg.fonttype"]
    shown = attrs.evolve(result, warnings="<b>doubt")._repr_html_()
    assert "Warning:</b> &lt;b&gt;doubt" in shown
    assert "3.000" in shown
    assert shown.count("<svg") == 2
    assert matplotlib.rcParams["svg.fonttype"] == before
    assert ">missed<" in windrel.Answer(passed=False)._repr_html_()
    assert VARIABLES["R"]._repr_html_() is None


def test_labels_are_drawn_as_written_on_the_users_axes():
    label = r"_a $\nonsense{$"

    def draw(ax):
        ax.semilogy([label, "b"], [2, 5], label=label)
        ax.plot([0], [3])
        ax.set_xlabel(label)
        ax.legend()

    ax = windrel.Figure(name="f", title=label, draw=draw).plot(Figure().subplots())
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        ax.figure.savefig(stream := io.StringIO(), format="svg")
    assert stream.getvalue().count(f"{label}</text>") == 4
    assert "mathdefault{2}</text>" not in stream.getvalue()
    assert len(ax.get_legend().get_texts()) == 1


@given(st.text(st.characters()))
def test_terminal_text_has_no_control_codes_and_is_otherwise_kept(text):
    shown = plain(text)
    assert not set(shown.encode()) & {*range(32), 127}
    assert plain(shown) == shown
    assert shown == text or not text.isprintable()


def test_the_terminal_prints_markup_as_text(capsys):
    windrel.print_table(windrel.Table(title="[red]t", columns=["[/]"], rows=[[":smile: \x1b[2J"]]))
    assert [line.strip() for line in capsys.readouterr().out.splitlines() if "[" in line] == [
        "[red]t",
        "[/]",
        r":smile: \x1b[2J",
    ]


def test_run_hands_its_executor_to_the_analysis():
    @attrs.frozen(kw_only=True)
    class Probe(windrel.Analysis):
        def answer(self, context):
            return windrel.Answer(passed=context.executor is pool)

    with ThreadPoolExecutor(1) as pool:
        assert Probe().run(executor=pool).passed


def test_a_name_in_place_of_the_axes_is_pointed_to_its_keyword():
    with pytest.raises(windrel.InputError, match=r"plot\(name='importance'\)"):
        windrel.solve("R - S", VARIABLES, solver="form").plot("importance")
