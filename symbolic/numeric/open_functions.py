"""What `lambdify` returns for a model with unspecified functions, whose values may be callables or text.

Text is put into the model, which is then proved and planned like any other, so that its tails are bounded.
"""

import inspect
import warnings
from collections.abc import Callable, Mapping
from fractions import Fraction
from functools import update_wrapper
from types import ModuleType
from typing import Any

from symbolic.errors import InputError, suggest
from symbolic.kernel.language import Entry, identifier, tree
from symbolic.model.model import Model, _plain, from_document
from symbolic.numeric.codegen.python_printer import Names
from symbolic.numeric.function_values import read_formula, refusing_unstable, require_positive, with_formulas
from symbolic.numeric.runtime.parameters import Parameters
from symbolic.numeric.runtime.results import ParameterError

Built = tuple[ModuleType, list[str]]  # a model's functions, and the warnings that go with them
_KEPT = 32  # sets of formulas whose modules are remembered


class _Choices:
    """The functions for each choice of formulas. `general` takes callables, and `build` makes the others."""

    def __init__(
        self, document: dict[str, Any], origin: str, general: ModuleType, build: Callable[[Model], Built]
    ) -> None:
        self.document, self.origin, self.general, self.build = document, origin, general, build
        self.model = from_document(document, origin)
        self.built: dict[tuple[Any, ...], Built] = {}
        chain = self.model._chain
        declared = (*chain.parameters, *chain.integers)
        self.spelling = Names((), (*declared, *chain.functions))
        integers = [self.spelling[word] for word in chain.integers]
        self.parameters = Parameters({self.spelling[word]: word for word in declared}, integers)

    def __getstate__(self) -> tuple[Any, ...]:
        return self.document, self.origin, self.general, self.build, self.built

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        _Choices.__init__(self, *state[:-1])
        self.built = state[-1]

    def taken_from(self, given: dict[str, Any]) -> tuple[dict[str, Entry], dict[str, Any]]:
        """The formulas and the callables, which are removed from `given`."""
        chain, formulas, callables = self.model._chain, {}, {}
        for name, arguments in chain.functions.items():
            found = [given.pop(key) for key in dict.fromkeys([name, self.spelling[name]]) if key in given]
            if len(found) > 1:
                raise InputError(f"{name} is given twice. Give it once.")
            value = found[0] if found else None
            if callable(value) and not getattr(value, "is_Symbol", False):
                callables[self.spelling[name]] = value
            elif value is not None:
                formulas[name] = read_formula(chain, name, _plain(value, f"the value of {name}", []))
            elif name in chain.example_functions:
                formulas[name] = chain.example_functions[name]
            else:
                remedy = f'Give {self.spelling[name]}="{arguments[0]} + 1", or any formula or callable.'
                raise InputError(f"no value is given for the function {name}. {remedy}")
        return formulas, callables

    def check(self, formulas: Mapping[str, Entry], given: Mapping[str, Any]) -> None:
        chain, parameters = self.model._chain, self.parameters
        known = [*parameters.names, *(self.spelling[name] for name in chain.functions)]
        for key in (
            key for key in given if not {key, identifier(key)} & {*known, *parameters.names.values()}
        ):
            raise InputError(f"{key!r} is not a parameter or a function. {suggest(key, known)}")
        try:
            named = parameters.respelled(given)
            _, points = parameters.points([named[key] for key in parameters.names])
        except ParameterError as error:
            raise InputError(str(error)) from None
        used = {*chain.integers}.union(*(tree.free_names(entry.formula.full) for entry in formulas.values()))
        rows = (zip(parameters.names.values(), point, strict=True) for point in points)
        for row in {tuple((n, Fraction(x.top, x.bottom)) for n, x in row if n in used) for row in rows}:
            require_positive(chain, formulas, dict(row))

    def module(self, formulas: Mapping[str, Entry]) -> Built:
        if not formulas:
            return self.general, []
        key = tuple((name, entry.indices, entry.formula.full) for name, entry in formulas.items())
        if (built := self.built.get(key)) is None:
            with refusing_unstable(formulas):
                built = self.build(with_formulas(self.model, formulas))
            self.built = dict([*self.built.items()][-_KEPT:]) | {key: built}
        return built


class OpenFunction:
    """One public function."""

    def __init__(self, choices: _Choices, name: str) -> None:
        self._choices, self._name = choices, name
        update_wrapper(self, getattr(choices.general, name), updated=())

    def __call__(self, *args: Any, **given: Any) -> Any:
        choices = self._choices
        formulas, callables = choices.taken_from(given)
        indices = inspect.signature(self).parameters.keys() - choices.parameters.names.keys()
        choices.check(formulas, {key: value for key, value in given.items() if key not in indices})
        module, doubts = choices.module(formulas)
        result = getattr(module, self._name)(*args, **given, **callables)
        for doubt in doubts:
            warnings.warn(doubt, stacklevel=2)
        return result

    def __reduce__(self) -> tuple[Any, ...]:
        return OpenFunction, (self._choices, self._name)

    def __repr__(self) -> str:
        return f"<numeric function {self._name}>"


class OpenFunctions(ModuleType):
    __slots__ = ("__choices",)

    def __init__(self, choices: _Choices) -> None:
        super().__init__("lambdified", choices.general.__doc__)
        self.__choices = choices
        names = [name for name, value in vars(choices.general).items() if callable(value)]
        vars(self).update({name: OpenFunction(choices, name) for name in names})

    def __reduce__(self) -> tuple[Any, ...]:
        return OpenFunctions, (self.__choices,)

    def __getattr__(self, name: str) -> Any:
        return getattr(self.__choices.general, name)

    def __repr__(self) -> str:
        return repr(self.__choices.general)


def open_functions(model: Model, general: ModuleType, build: Callable[[Model], Built]) -> ModuleType:
    """`general` has the model's functions for callables. `build`, which pickles, gives another model's."""
    return OpenFunctions(_Choices(model._document, model._chain.origin, general, build))
