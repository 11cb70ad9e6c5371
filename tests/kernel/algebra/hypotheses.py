"""Normal forms under given hypotheses, in the reals a and b and the integers m, n and N."""

from symbolic.kernel.algebra import Normaliser
from symbolic.kernel.cells import domain
from symbolic.search.proposals import Proposals
from tests.proof.harness import identity, model


class Under:
    """The keywords are keys of the model. f(n) is an unspecified function."""

    def __init__(self, **keys):
        self.keys = {"functions": ["f(n)"], **keys}
        chain = self.chain("0")
        self.normal = Normaliser(chain, Proposals(), irrationals=1)
        self.context, self.ring = self.normal.context, self.normal.ring
        (self.cell,) = domain(chain, ("m", "n"), chain.identities[0].when.full)

    def chain(self, text):
        return model(identity(f"{text} == 0", "m >= 0 and n >= 0", names=("m", "n")) | self.keys)._chain

    def node(self, text):
        return self.chain(text).identities[0].left.full

    def value(self, text):
        return self.normal.value(self.node(text), {}, self.cell)

    def signs(self, text):
        return self.context.reals.of_value(self.value(text), self.cell)


def solving(*satisfy, **keys):
    return Under(**{"unknowns": ["r"], "satisfy": list(satisfy), **keys})
