"""Probabilistic design of structures. The names below are the whole public surface of the framework."""

from windrel.analyses.analysis import Analysis
from windrel.analyses.answer import Answer
from windrel.analyses.batch import run_all
from windrel.analyses.case_analysis import Assessment, CaseAnalysis
from windrel.analyses.outcome import Outcome
from windrel.analyses.record import Record
from windrel.analyses.spreadsheet import spreadsheet_text
from windrel.analyses.sweep import SweepAnswer
from windrel.analyses.verdict import Verdict
from windrel.assumption import Assumption
from windrel.cache.inputs import input_files
from windrel.errors import AnalysisError, InputError, ResultWarning, WindrelError, suggest, within
from windrel.model.declared_units import in_declared_units
from windrel.model.design_case import CustomCase, DesignCase
from windrel.model.expression import Expression
from windrel.model.inputs import Input
from windrel.model.limit_state import Function, LimitState
from windrel.model.observation import Measurement, Observation, Survival
from windrel.model.problem import Problem
from windrel.model.products import Product
from windrel.model.series import WholeWhenNew, independent_parts, yearly_parts
from windrel.model.target import Target, as_target
from windrel.model.unit_evidence import UnitEvidence, unit_evidence
from windrel.model.wrapper import LimitStateWrapper
from windrel.output.figure import Axes, Figure
from windrel.output.files import whole_file
from windrel.output.presentable import Presentable
from windrel.output.table import Table
from windrel.output.terminal import print_json, print_table, progress_bar
from windrel.parallel.cluster import Cluster
from windrel.parallel.context import Context
from windrel.plugin.building import as_declared
from windrel.plugin.hooks import hookimpl
from windrel.plugin.pluggable import Checked, Pluggable
from windrel.plugin.registry import load_plugin
from windrel.plugin.template import Template
from windrel.reading import decode_text
from windrel.report import write_report
from windrel.solving.assumptions import alternatives_of, assumptions_of
from windrel.solving.cost_model import CostModel
from windrel.solving.evaluator import Evaluator
from windrel.solving.lifetime import Lifetime
from windrel.solving.posterior import Posterior, fit_posterior
from windrel.solving.result import DesignPoint, Result
from windrel.solving.solve import solve
from windrel.solving.solver import Solver
from windrel.solving.time_model import TimeModel
from windrel.solving.updating import plausibility, with_observations
from windrel.studies.study import Study
from windrel.units import in_unit, is_unit, unit_factor
from windrel.validators import NotGiven, number, one_of
from windrel.variables.branches import Branch
from windrel.variables.conditional import Conditional, DependentVariable
from windrel.variables.converted import Scaled
from windrel.variables.derived import Maximum, Mixture, Truncated, Wrapper
from windrel.variables.distributions import (
    GEV,
    Exponential,
    Gamma,
    GeneralisedPareto,
    Gumbel,
    Lognormal,
    Normal,
    Rayleigh,
    Uniform,
    Weibull,
)
from windrel.variables.formula import Formula
from windrel.variables.from_scipy import Scipy
from windrel.variables.inverted import InvertedVariable
from windrel.variables.joint import JointModel, as_names
from windrel.variables.random_variable import RandomVariable, as_random, as_variable, as_variables
from windrel.variables.standard_normal import Array, failure_probability, normal_score, reliability_index

__version__ = "0.2.0"

__all__ = [
    "GEV", "Analysis", "AnalysisError", "Answer", "Array", "Assessment", "Assumption", "Axes", "Branch", "CaseAnalysis",
    "Checked", "Cluster", "Conditional", "Context", "CostModel", "CustomCase", "DependentVariable", "DesignCase",
    "DesignPoint", "Evaluator", "Exponential", "Expression", "Figure", "Formula", "Function", "Gamma",
    "GeneralisedPareto", "Gumbel", "Input", "InputError", "InvertedVariable", "JointModel", "Lifetime", "LimitState",
    "LimitStateWrapper", "Lognormal", "Maximum", "Measurement", "Mixture", "Normal", "NotGiven", "Observation",
    "Outcome", "Pluggable", "Posterior", "Presentable", "Problem", "Product", "RandomVariable", "Rayleigh", "Record",
    "Result", "ResultWarning", "Scaled", "Scipy", "Solver", "Study", "Survival", "SweepAnswer", "Table", "Target",
    "Template", "TimeModel", "Truncated", "Uniform", "UnitEvidence", "Verdict", "Weibull", "WholeWhenNew",
    "WindrelError", "Wrapper", "alternatives_of", "as_declared", "as_names", "as_random", "as_target", "as_variable",
    "as_variables", "assumptions_of", "decode_text", "failure_probability", "fit_posterior", "hookimpl",
    "in_declared_units", "in_unit", "independent_parts", "input_files", "is_unit", "load_plugin", "normal_score",
    "number", "one_of", "plausibility", "print_json", "print_table", "progress_bar", "reliability_index", "run_all",
    "solve", "spreadsheet_text", "suggest", "unit_evidence", "unit_factor", "whole_file", "with_observations", "within",
    "write_report", "yearly_parts",
]  # fmt: skip
