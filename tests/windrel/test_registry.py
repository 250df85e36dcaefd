"""Plugins: finding them, and surviving their faults."""

import json
from abc import abstractmethod

import attrs
import pytest

import windrel
from windrel.plugin.registry import registry


@attrs.frozen(kw_only=True)
class Gap(windrel.LimitState):
    inputs = ("R", "S")

    def margin(self, x):
        return x["R"] - x["S"]


class Undecorated(Gap):
    bolts: int


@attrs.frozen(kw_only=True)
class Unresolved(Gap):
    grade: "Missing"  # noqa: F821


class Coating(windrel.Pluggable):
    kind = "coating"
    hook = "windrel_coatings"

    @abstractmethod
    def life(self): ...


@attrs.frozen(kw_only=True)
class Zinc(Coating):
    thickness: float

    def life(self):
        return self.thickness / 4


def listed(run_cli):
    status, stdout, stderr = run_cli("list", "--json")
    assert status == 0
    return {(e["kind"], e["name"], e["plugin"]) for e in json.loads(stdout)["installed"]}, stderr


def test_built_in_plugins_have_no_faults():
    assert registry().faults == []


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ("import no_such_module", "no_such_module"),
        ("def broken(:", "SyntaxError"),
        ("raise SystemExit('no licence server')", "no licence server"),
        ("@hookimpl\ndef windrel_solvers(): return 1 / 0", "ZeroDivisionError"),
        ("@hookimpl\ndef windrel_solvers(): return [int]", "must return a dict"),
        ("@hookimpl\ndef windrel_solvers(extra): return {}", "extra"),
        ("@hookimpl\ndef windrel_solver(): return {}", "is no hook. Did you mean 'windrel_solvers'?"),
        ("def windrel_solvers(): return {}", "marked @windrel.hookimpl"),
        ("@hookimpl\ndef windrel_kinds(): return [int]", "not a Pluggable"),
    ],
)
def test_broken_plugin_is_named_and_the_rest_work(install_plugin, run_cli, source, cause):
    install_plugin("broken", f"from windrel import hookimpl\n{source}")
    install_plugin("sound", windrel_limit_states={"gap": Gap})
    installed, stderr = listed(run_cli)
    assert {("limit state", "gap", "sound"), ("solver", "form", "windrel_solvers")} <= installed
    [message] = stderr.splitlines()
    assert message.startswith("warning: Plugin 'broken'")
    assert cause in message


@pytest.mark.parametrize(
    ("offered", "cause"),
    [
        (Gap(), "is not a subclass of LimitState"),
        (windrel.Normal, "is not a subclass of LimitState"),
        (windrel.LimitState, "does not implement margin"),
        (Undecorated, "@attrs.frozen"),
        (Unresolved, "'Missing'"),
    ],
)
def test_unfit_class_is_named_and_its_neighbour_works(install_plugin, run_cli, offered, cause):
    install_plugin("acme", windrel_limit_states={"unfit": offered, "gap": Gap})
    installed, stderr = listed(run_cli)
    assert {name for _, name, plugin in installed if plugin == "acme"} == {"gap"}
    assert "Plugin 'acme': 'unfit'" in stderr
    assert cause in stderr


def test_missing_name_mentions_the_broken_plugin(install_plugin):
    install_plugin("acme", "import no_such_module")
    with pytest.raises(windrel.InputError, match=r"no solver called 'acme-fast'.*Plugin 'acme' could not be loaded"):
        windrel.Solver.build("acme-fast")


def test_clash_names_both_plugins_and_spares_other_names(install_plugin):
    install_plugin("first", windrel_limit_states={"gap": Gap, "own": Gap})
    install_plugin("second", windrel_limit_states={"gap": Gap})
    with pytest.raises(windrel.InputError, match="'first' and 'second' both claim the limit state name 'gap'"):
        windrel.LimitState.build({"type": "gap"})
    assert windrel.LimitState.build("own") == Gap()


def test_one_plugin_adds_a_kind_and_another_fills_it(install_plugin, run_cli):
    install_plugin("paint", windrel_kinds=[Coating])
    install_plugin("metals", windrel_kinds=[Coating], windrel_coatings={"zinc": Zinc})
    installed, stderr = listed(run_cli)
    assert ("coating", "zinc", "metals") in installed
    assert stderr == ""
    assert Coating.build({"type": "zinc", "thickness": 100}) == Zinc(thickness=100.0)


def test_new_kind_cannot_take_a_hook_in_use(install_plugin, run_cli):
    install_plugin("acme", windrel_kinds=[type("Rival", (Coating,), {"hook": "windrel_solvers"})])
    installed, stderr = listed(run_cli)
    assert "Plugin 'acme': the hook 'windrel_solvers' of Rival is already in use" in stderr
    assert ("solver", "form", "windrel_solvers") in installed


def invert(value: int):
    if value < 0:
        raise windrel.InputError("must not be negative.", "value")
    print(1 / value)
    return 1


def test_plugin_adds_a_command_with_the_usual_statuses(install_plugin, run_cli):
    install_plugin("acme", windrel_commands={"invert": invert})
    assert run_cli("invert", 4) == (1, "0.25\n", "")
    assert run_cli("invert", "--", -4) == (2, "", "error: value: must not be negative.\n")
    status, _, stderr = run_cli("invert", 0)
    assert status == 3
    assert stderr.startswith("error: ZeroDivisionError")


def test_faulty_commands_leave_the_built_in_ones(install_plugin, run_cli):
    def odd(value: "Missing"): ...  # noqa: F821

    install_plugin("first", windrel_commands={"list": invert, "odd": odd, "invert": invert})
    install_plugin("second", windrel_commands={"invert": invert})
    installed, stderr = listed(run_cli)
    assert installed
    assert "Plugin 'first' cannot add the command 'list'" in stderr
    assert "Plugin 'first' cannot add the command 'odd'" in stderr
    assert "'first' and 'second' both claim the command name 'invert'" in stderr
    assert run_cli("invert", 4).status == 2
