"""Solvers, and the parts of them on which other plugins build."""

import windrel
from windrel_solvers.auto import Auto, is_default
from windrel_solvers.design_points.first_order import first_order_result
from windrel_solvers.design_points.form import Form
from windrel_solvers.design_points.measured import DesignPointSolver
from windrel_solvers.design_points.search import Search
from windrel_solvers.design_points.sorm import Sorm
from windrel_solvers.lines.elasticities import LineElasticities, is_first_order, with_elasticities
from windrel_solvers.lines.integration import LineIntegral, half_widths, integrate_lines
from windrel_solvers.lines.points import Points
from windrel_solvers.lines.rivals import Rivals, rivals_of
from windrel_solvers.lines.sections import section_betas
from windrel_solvers.quadrature import Quadrature, integrate
from windrel_solvers.sampling.monte_carlo import MonteCarlo
from windrel_solvers.sampling.multi_start import ImportanceSampling, MultiStartForm
from windrel_solvers.sampling.rays import DirectionalSampling, LineSampling
from windrel_solvers.sampling.regions import every_plane
from windrel_solvers.sampling.replicated import LatinHypercube, Sobol, SubsetSimulation
from windrel_solvers.sampling.survey import failure_samples
from windrel_solvers.surrogates.kriging import Kriging
from windrel_solvers.surrogates.response_surface import ResponseSurface

__all__ = [
    "Auto", "DesignPointSolver", "DirectionalSampling", "Form", "ImportanceSampling", "Kriging", "LatinHypercube",
    "LineElasticities", "LineIntegral", "LineSampling", "MonteCarlo", "MultiStartForm", "Points", "Quadrature",
    "ResponseSurface", "Rivals", "Search", "Sobol", "Sorm", "SubsetSimulation", "every_plane", "failure_samples",
    "first_order_result", "half_widths", "integrate", "integrate_lines", "is_default", "is_first_order", "rivals_of",
    "section_betas", "with_elasticities",
]  # fmt: skip


@windrel.hookimpl
def windrel_solvers() -> dict[str, type[windrel.Solver]]:
    return {
        "auto": Auto,
        "quadrature": Quadrature,
        "form": Form,
        "multi-start-form": MultiStartForm,
        "sorm": Sorm,
        "monte-carlo": MonteCarlo,
        "latin-hypercube": LatinHypercube,
        "sobol": Sobol,
        "importance-sampling": ImportanceSampling,
        "subset-simulation": SubsetSimulation,
        "directional-sampling": DirectionalSampling,
        "line-sampling": LineSampling,
        "response-surface": ResponseSurface,
        "kriging": Kriging,
    }
