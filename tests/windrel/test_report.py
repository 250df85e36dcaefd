"""The report, read as a parser reads it."""

import hashlib
import html
import re
import subprocess
import sys
from importlib import metadata

import attrs
import pytest

import windrel
from windrel.report import page
from windrel.report.targets import marks_of
from windrel_design import Check

# β = 15 / 5
VARIABLES = {"R": windrel.Normal(mean=45, std=4), "S": windrel.Normal(mean=30, std=3)}
CHECK = """[[check]]
limit_state = "R - S"
variables.R = { type = "normal", mean = 45, std = 4 }
variables.S = { type = "normal", mean = 30, std = 3 }
"""
NASTY = '_<script>alert(1)</script> $x^$ & "塔" {{ 7*7 }}'


def words(markup):
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", markup)).split())


def sections(text):
    return dict(re.findall(r'<section id="(.*?)">(.*?)</section>', text, re.DOTALL))


def report_of(*analyses):
    study = windrel.Study(analyses=analyses)
    return page(study, list(study.outcomes(windrel.Context(workers=1))), study.seed)


@attrs.frozen(kw_only=True)
class Worn(windrel.Answer):
    label: str

    def tables(self):
        return [windrel.Table(title=self.label, columns=[self.label, "depth"], rows=[[self.label, 0.125]])]

    def figures(self):
        def draw(ax):
            ax.semilogy([self.label, "b"], [1, 1000], label=self.label)
            ax.legend()

        return [
            windrel.Figure(name="bad", title="Broken", draw=lambda ax: 1 / 0),
            windrel.Figure(name="wear", title=self.label, draw=draw),
        ]


@attrs.frozen(kw_only=True)
class Wear(windrel.Analysis):
    """How deep the wear goes."""

    def answer(self, context):
        if self.name == "interrupt":
            raise KeyboardInterrupt
        return Worn(label=self.name, warnings=(self.name,))


def test_a_study_gives_verdicts_then_sections_then_what_repeats_it(run_cli, write_study, install_plugin, tmp_path):
    install_plugin("acme", windrel_analyses={"wear": Wear})
    (data := tmp_path / "tests.csv").write_text("strength\n10\n11\n13\n12\n")
    study = write_study(
        f'{CHECK}solver = "form"\ntarget_beta = 3.1\n[[wear]]\n'
        '[[characteristic]]\ntable = "tests.csv"\ncolumn = "strength"\n'
    )
    assert run_cli("run", study, "--report", tmp_path / "r.html", "--seed", 7).status == 1
    found = sections((tmp_path / "r.html").read_text(encoding="utf-8"))
    assert list(found) == ["verdicts", "analysis-1", "analysis-2", "analysis-3", "repeat"]
    top, check, wear, sample, repeat = map(words, found.values())
    assert "missed 1 of 3" in top
    assert "3.00 / 3.10" in top
    for fact in ("margin = R - S", "R normal 45.00 4.000 0.08889 once", "FORM", "cannot bound its error", "Importance"):
        assert fact in check
    assert "How deep the wear goes." in wear
    assert "The sample and its 0.05 quantile" in sample
    assert f"tests.csv {hashlib.sha256(data.read_bytes()).hexdigest()}" in repeat
    for fact in ("study.toml --seed 7", "acme 1.0 acme", f"windrel {metadata.version('windrel')}", "windrel_design"):
        assert fact in repeat
    assert html.unescape(re.search(r'<pre id="study">\n(.*)</pre>', found["repeat"], re.DOTALL)[1]) == study.read_text()
    assert str(tmp_path) not in repeat


@pytest.mark.filterwarnings("error")
def test_a_plugin_has_its_section_its_text_stays_text_and_a_bad_figure_costs_nothing():
    text = report_of(Wear(name=f"{NASTY}\x1b\ud800"))
    section = sections(text)["analysis-1"]
    assert "<script" not in text
    assert not re.search("[\x1b\ud800]", text)
    assert 'The figure "Broken" could not be shown. ZeroDivisionError' in words(section)
    (figure,) = re.findall(r"<svg.*?</svg>", section, re.DOTALL)
    assert words(figure).count(NASTY) == 2  # the title and the legend; the tick's label is shortened
    assert "mathdefault" not in figure
    assert f"{NASTY}\\x1b\\ud800 0.1250" in words(section)


def test_the_page_is_repeatable_and_refers_only_to_itself():
    checks = [Check(limit_state="R - S", variables=VARIABLES, solver="form", target_beta=2)]
    text = report_of(*checks)
    assert text == report_of(*checks)
    ids = re.findall(r' id="(.*?)"', text)
    links = re.findall(r'(?:href="|src="|url\()([^")]*)', text)
    assert len(ids) == len(set(ids))
    assert links
    assert set(links) <= {f"#{name}" for name in ids}


def test_a_failed_analysis_keeps_its_model():
    check = Check(
        limit_state="R - S - W",
        variables={**VARIABLES, "W": windrel.Gumbel(mean=2, std=1)},
        correlation=[("R", "S", 0.25)],
        annual=["W"],
        observations=[windrel.Survival(margin="R - 40", year=3)],
        years=5,
    )
    failed = windrel.Outcome(analysis=check, error=windrel.AnalysisError("It did not converge."))
    top, section, _ = map(words, sections(page(windrel.Study(analyses=[check]), [failed], 1)).values())
    assert "no answer It did not converge." in top
    for fact in ("Error: It did not", "W gumbel 2.000 1.000 0.5000 yearly", "R S 0.2500", "(margin = R - 40) 3"):
        assert fact in section


def test_a_case_shows_its_design_equation_and_the_factors_as_used():
    check = Check(case="dlc6.1", sweep={"case": ["dlc6.1", "dlc1.3"], "gamma_f": [1.45, 1.5]})
    failed = windrel.Outcome(analysis=check, error=windrel.AnalysisError("Stopped."))
    text = words(page(windrel.Study(analyses=[check]), [failed], 1))
    assert text.count("design equation: z · Rk / gamma_m = gamma_n · gamma_f · Fk") == 2
    assert text.count("gamma_f 1.45") == 2


def test_the_figure_of_targets_has_the_beta_that_the_verdict_is_on():
    def margin(**fields):
        check = Check(**{"limit_state": "R - S", "variables": VARIABLES, "target_beta": 2.5} | fields)
        return marks_of(check.evaluate(windrel.Context(workers=1)), "")[0]

    life = margin(annual=["R", "S"], years=10, target_on="lifetime")
    assert life.verdict.beta == pytest.approx(windrel.reliability_index(1 - (1 - 1.349898e-3) ** 10), abs=0.01)
    assert life.passed is False
    worst = margin(solver="form", sweep={"R.mean": [50, 40, 45]})
    assert (worst.verdict.beta, worst.passed) == (pytest.approx(2), False)


def test_no_failure_seen_is_shown_as_a_bound():
    solver = {"type": "monte-carlo", "samples": 100}
    text = words(report_of(Check(limit_state="R", variables={"R": VARIABLES["R"]}, solver=solver, target_beta=3.3)))
    assert re.search(r"> 1\.\d\d / 3\.30", text)
    assert "undecided 1 of 1" in text
    assert "pf < 0.03" in text


def test_a_script_writes_it_whole_or_not_at_all(tmp_path, write_study):
    file = tmp_path / "r.html"
    (outcome,) = windrel.write_report(file, windrel.Study(analyses=[Wear(name="a")], seed=5))
    assert outcome.answer.label == "a"
    assert "The seed was 5" in words(before := file.read_text(encoding="utf-8"))
    with pytest.raises(KeyboardInterrupt):
        windrel.write_report(file, windrel.Study(analyses=[Wear(name="interrupt")]))
    assert (file.read_text(encoding="utf-8"), list(tmp_path.iterdir())) == (before, [file])
    study = write_study(CHECK)
    with pytest.raises(windrel.InputError, match="is an input"):
        windrel.write_report(study, windrel.Study.load(study))
    with pytest.raises(windrel.InputError, match=r"Study\.load"):
        windrel.write_report(file, study)


def test_only_a_report_imports_matplotlib_and_jinja_and_never_pyplot(write_study, tmp_path):
    script = """import sys, windrel
study = windrel.Study.load(sys.argv[1])
list(study.outcomes())
print({"matplotlib", "jinja2"} & set(sys.modules))
windrel.write_report(sys.argv[2], study)
print({"matplotlib.pyplot", "jinja2"} & set(sys.modules))"""
    command = [sys.executable, "-c", script, write_study(f'{CHECK}solver = "form"'), tmp_path / "r.html"]
    assert subprocess.run(command, capture_output=True, text=True, timeout=120).stdout == "set()\n{'jinja2'}\n"
