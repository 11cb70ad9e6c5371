"""A bundle runs alone, and holds only what its code reaches."""

from symbolic.standalone.bundle import Library

SHAPES = '''"""Shapes."""

import math
from fractions import Fraction

HALF = Fraction(1, 2)


def square(x):
    return x * x


class Circle:
    def __init__(self, radius):
        self.radius = radius

    def area(self):
        return math.pi * square(self.radius)

    def half(self):
        return Circle(self.radius * HALF)
'''


def run(code, *offered):
    source = "\n".join([*Library([SHAPES]).bundle(code, offered or None), code])
    exec(source, namespace := {})
    return namespace


def test_what_the_code_never_reaches_is_left_out():
    namespace = run("area = Circle(2).area()")
    assert round(namespace["area"], 4) == 12.5664
    assert not hasattr(namespace["Circle"], "half") and not {"HALF", "Fraction"} & namespace.keys()


def test_the_code_may_take_a_name_that_is_not_offered():
    namespace = run("def square():\n    return 'mine'\nresults = square(), Circle(1).area()", "Circle")
    assert namespace["results"][0] == "mine" and round(namespace["results"][1], 4) == 3.1416
