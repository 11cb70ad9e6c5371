"""The normal form, and the checks of certificates and side conditions."""

from symbolic.kernel.algebra import signs, terms
from symbolic.kernel.algebra.cancellation import Case, Gap, Part, gaps, outcomes
from symbolic.kernel.algebra.certificates import Closure, Path, Telescoper
from symbolic.kernel.algebra.conversion import binder_range
from symbolic.kernel.algebra.definedness import signs_by_case
from symbolic.kernel.algebra.normal_form import Normaliser
from symbolic.kernel.algebra.products import require_nonzero
from symbolic.kernel.algebra.rational import Factor, Poly, Rational, Ring, times
from symbolic.kernel.algebra.reals import WORTH_FACTORING, Reals
from symbolic.kernel.algebra.sign_rules import Certificate, Goal, Hypotheses, Inference, check_signs, infer
from symbolic.kernel.algebra.signs import NEGATIVE, POSITIVE, Signs, of_cases
from symbolic.kernel.algebra.terms import Atom, Call, Inverse, RunningProduct, Term, Unevaluated, Value, X
from symbolic.kernel.algebra.zero_test import cancel

__all__ = [
    "Atom", "Call", "Case", "Certificate", "Closure", "Factor", "Gap", "Goal", "Hypotheses", "Inference",
    "Inverse", "NEGATIVE", "Normaliser", "POSITIVE", "Part", "Path", "Poly", "Rational", "Reals", "Ring",
    "RunningProduct", "Signs", "Telescoper", "Term", "Unevaluated", "Value", "WORTH_FACTORING", "X",
    "binder_range", "cancel", "check_signs", "gaps", "infer", "of_cases", "outcomes", "require_nonzero",
    "signs", "signs_by_case", "terms", "times",
]  # fmt: skip
