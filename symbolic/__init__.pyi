"""The public names, for type checkers and editors."""

from symbolic.equations.comparison import Comparison, Difference
from symbolic.equations.equations import Balance, Equations, equations
from symbolic.equations.weights import weights
from symbolic.errors import InputError
from symbolic.explain.steps import Step, Steps
from symbolic.explain.summations import Summation
from symbolic.formulas.formulas import Formulas, formulas
from symbolic.latex.diagram.draw import Diagram, diagram
from symbolic.latex.document import to_latex
from symbolic.markets.figures import Figures
from symbolic.markets.market import Market, load_market
from symbolic.markets.simulation import Estimate
from symbolic.markets.waiting import WaitingTime
from symbolic.model.model import Model, Transition, load
from symbolic.numeric.export import export, lambdify
from symbolic.paper.report import Report, check_paper
from symbolic.paper.sections import Section
from symbolic.proof.prove import prove
from symbolic.proof.results import Proof, Stationary
from symbolic.script.program import to_script
from symbolic.search.witness import Witness
from symbolic.solve.driver import solve

__all__ = [
    "Balance",
    "Comparison",
    "Diagram",
    "Difference",
    "Equations",
    "Estimate",
    "Figures",
    "Formulas",
    "InputError",
    "Market",
    "Model",
    "Proof",
    "Report",
    "Section",
    "Stationary",
    "Step",
    "Steps",
    "Summation",
    "Transition",
    "WaitingTime",
    "Witness",
    "check_paper",
    "diagram",
    "equations",
    "export",
    "formulas",
    "lambdify",
    "load",
    "load_market",
    "prove",
    "solve",
    "to_latex",
    "to_script",
    "weights",
]
