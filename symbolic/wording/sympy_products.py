"""Products in SymPy, as powers and rising factorials, and with like exponents joined."""

from typing import Any

import sympy

_HIGHEST_DEGREE = 40  # of a polynomial that is worth factoring


def closed_product(term: Any, index: Any, first: Any, count: Any) -> Any:
    """The product of `count` values of `term`, from `index` = `first` on; None if it has no plain form."""
    powers = (power.exp for power in term.atoms(sympy.Pow) if power.exp.is_Integer)
    if term.is_rational_function() and all(abs(exponent) <= _HIGHEST_DEGREE for exponent in powers):
        term = sympy.factor(term)
    constant, varying = term.as_independent(index, as_Add=False)
    result = constant**count
    for factor in sympy.Mul.make_args(varying) if varying != 1 else ():
        base, exponent = factor.as_base_exp()
        if not base.has(index) and (slope := _slope(exponent, index)) is not None:
            result *= base ** (count * exponent.subs(index, first) + slope * count * (count - 1) / 2)
            continue
        slope = _slope(base, index)
        if slope is None or exponent.has(index) or not (slope.is_positive or slope.is_negative):
            return None
        # The factors are read from the least one upwards.
        least = base.subs(index, first if slope.is_positive else first + count - 1)
        start = sympy.expand(least / abs(slope)).collect(1 / abs(slope))
        result *= abs(slope) ** (count * exponent) * sympy.rf(start, count) ** exponent
    return result


def with_joined_powers(product: Any) -> Any:
    """With a**n/b**n as (a/b)**n, and with one `exp`. Each of these overflows later than its parts."""
    # A range that was split has min(a, b) factors at first, and max(0, a - b) = a - min(a, b) later.
    minima = [least for least in sympy.ordered(product.atoms(sympy.Min)) if len(least.args) == 2]
    rests = {sympy.Max(0, a - b): a - least for least in minima for a, b in (least.args, least.args[::-1])}
    bases: dict[Any, Any] = {}
    logarithm = sympy.S.Zero
    for base, exponent in (factor.as_base_exp() for factor in sympy.Mul.make_args(product)):
        if base == sympy.E:
            logarithm += exponent
        elif not base.is_positive:
            bases[exponent] = bases.get(exponent, 1) * base
        else:
            for part in exponent.xreplace(rests).as_independent(sympy.Min, as_Add=True):
                sign = -1 if part.could_extract_minus_sign() else 1
                bases[sign * part] = bases.get(sign * part, 1) * base**sign
    return sympy.Mul(*(base**exponent for exponent, base in bases.items()), sympy.exp(logarithm))


def with_joined_real_powers(expression: Any) -> Any:
    """With a**x/b**x as (a/b)**x, where x need not be whole."""

    def joined(product: Any) -> Any:
        bases: dict[Any, Any] = {}
        for base, exponent in (factor.as_base_exp() for factor in product.args):
            sign = -1 if exponent.could_extract_minus_sign() else 1
            is_real = not exponent.is_integer and not exponent.is_number and base != sympy.E
            key, factor = (exponent * sign, base**sign) if is_real else (1, base**exponent)
            bases[key] = bases.get(key, 1) * factor
        powers = (
            sympy.Pow(base, exponent, evaluate=False) for exponent, base in bases.items() if exponent != 1
        )
        return sympy.Mul(bases.get(1, 1), *powers)

    if any(not (power.exp.is_integer or power.exp.is_number) for power in expression.atoms(sympy.Pow)):
        expression = expression.replace(lambda part: part.is_Mul, joined)
    return expression


def _slope(expression: Any, index: Any) -> Any:
    """The coefficient of `index`, if `expression` is linear in it; else None."""
    if expression.is_polynomial(index) and not (slope := expression.diff(index)).has(index):
        return slope
    return None
