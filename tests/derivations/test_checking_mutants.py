"""No false mutant of a true identity is proved, and no true identity is refuted.

mpmath alone decides what is false. The provers are also run without the search for a difference,
which would otherwise hide most of their mistakes.
"""

from fractions import Fraction
from itertools import chain
from random import Random

import mpmath
import pytest
import sympy as sp
from sympy import Abs, Max, Min, Product, Sum, binomial, exp, factorial, gamma, log, oo, sqrt

import egpzkit as ek
from egpzkit.derivations.formulas import in_common_symbols
from egpzkit.derivations.proofs import ratios, ratios_by_sympy
from egpzkit.derivations.signs import Signs

a, b, x = sp.symbols("a b x", positive=True)
y = sp.Symbol("y", real=True)
k, n = sp.symbols("k n", integer=True, positive=True)
i = sp.Symbol("i", integer=True)
t = sp.IndexedBase("t", positive=True)
G = 1 - exp(-a * (exp(b * x) - 1))

IDENTITIES = {
    "density": (sp.diff(G**a, x), a**2 * b * exp(b * x) * (1 - G) * G ** (a - 1)),
    "roots": (sqrt(5 + x) * sqrt(7 - y), sqrt((5 + x) * (7 - y))),
    "quotient of roots": (sqrt((3 - y) / (x + 2)), sqrt(3 - y) / sqrt(x + 2)),
    "root of a square": (sqrt((x + 40) ** 2), x + 40),
    "powers": ((x + 3) ** a * (b + 2) ** a, (x * b + 2 * x + 3 * b + 6) ** a),
    "nested powers": (((exp(x) - 1) ** 2) ** a, (exp(x) - 1) ** (2 * a)),
    "whole powers": ((y**2 - 4) ** k, (-1) ** k * (2 - y) ** k * (y + 2) ** k),
    "logs": (log((x + 2) ** 2 * (y - 3) ** 2), 2 * log(x + 2) + 2 * log(Abs(y - 3))),
    "squared logs": (log((x + 2) / (b + 3)) ** 2, (log(x + 2) - log(b + 3)) ** 2),
    "modulus": (Abs((1 - exp(-x)) * (y - 9)), (1 - exp(-x)) * Abs(y - 9)),
    "extremes": (Max(y, 30) - Min(y, 30), Abs(y - 30)),
    "branch": (sp.Piecewise((x, exp(-x) < 1), (2, True)), x),
    "beta": (sp.beta(a + 1, b), a / (a + b) * sp.beta(a, b)),
    "log gamma": (sp.loggamma(a + 2), log(a * (a + 1) * gamma(a))),
    "binomial": (binomial(n + 2, k), binomial(n + 2, n + 2 - k)),
    "shift": (Sum(i * t[i], (i, 1, n)), Sum((i + 1) * t[i + 1], (i, 0, n - 1))),
    "reversal": (Sum(Abs(n - i) * t[i], (i, 1, n)), Sum((i - 1) * t[n + 1 - i], (i, 1, n))),
    "product": (log(Product(a * (t[i] + 2), (i, 1, n))), Sum(log(a * t[i] + 2 * a), (i, 1, n))),
    "root of a product": (sqrt(Product(t[i] + 2, (i, 1, n))), Product(sqrt(t[i] + 2), (i, 1, n))),
    "series": (Sum(2**i / (x + 1) ** i / factorial(i), (i, 0, oo)), exp(2 / (x + 1))),
}
MUTANTS_EACH = 10
RANDOM_FORMULAS = 60
ORACLE_POINTS = 30
SERIES_TERMS = 60
SIZES = [Fraction(size) for size in ("1/100", "1/3", "1/2", "1", "3/2", "2", "4", "9", "50")]
# Each is right only for positive quantities.
CARELESS = (
    lambda f: sp.expand_log(f, force=True),
    lambda f: sp.logcombine(f, force=True),
    lambda f: sp.powsimp(f, force=True),
    lambda f: sp.powdenest(f, force=True),
    lambda f: sp.expand_power_base(f, force=True),
    lambda f: f.replace(Abs, lambda inside: inside),
)


def value(node, point):
    """A plain evaluation in mpmath, which shares no code with the kit's."""
    if node in point:
        return point[node]
    if node.is_Rational:
        return mpmath.mpf(node.p) / node.q
    if isinstance(node, sp.Indexed):
        return point[t] * mpmath.mpf(1.5) ** value(node.indices[0], point)
    if isinstance(node, Sum | Product):
        index, first, last = node.limits[0]
        start = int(value(first, point))
        stop = start + SERIES_TERMS if last is oo else int(value(last, point)) + 1
        terms = [value(node.function, point | {index: mpmath.mpf(j)}) for j in range(start, stop)]
        if stop < start or (last is oo and abs(terms[-1]) > 1e-40):
            raise ValueError
        return mpmath.fsum(terms) if isinstance(node, Sum) else mpmath.fprod(terms)
    if isinstance(node, sp.Piecewise):
        return next(value(piece, point) for piece, when in node.args if value(when, point))
    parts = [value(part, point) for part in node.args]
    if node.is_Relational:
        return bool(node.func(*parts))
    if isinstance(node, exp | sp.Pow) and abs(parts[-1]) > 1e4:
        raise OverflowError
    own = {sp.Add: mpmath.fsum, sp.Mul: mpmath.fprod, Max: max, Min: min}
    if node.func in own:
        return own[node.func](parts)
    named = {sp.Pow: mpmath.power, Abs: abs, binomial: whole_binomial}
    if node.is_Atom:
        return True if node is sp.true else node._to_mpmath(mpmath.mp.prec)
    return (named.get(node.func) or getattr(mpmath, node.func.__name__))(*parts)


def whole_binomial(top, bottom):
    return 0 if mpmath.isint(bottom) and bottom < 0 else mpmath.binomial(top, bottom)


def real_values(formulas, point, digits):
    with mpmath.workdps(digits):
        numbers = {s: mpmath.mpf(v.numerator) / v.denominator for s, v in point.items()}
        try:
            values = [mpmath.mpmathify(value(formula, numbers)) for formula in formulas]
        except (ArithmeticError, ValueError, TypeError):
            return None
        if all(mpmath.isfinite(v) and abs(v.imag) <= 1e-50 * abs(v) for v in values):
            return [v.real for v in values]


def draw_point(random):
    point = {symbol: random.choice(SIZES) for symbol in (a, b, x, t)}
    point[y] = random.choice(SIZES) * random.choice([-1, 1])
    return point | {k: Fraction(random.randint(1, 4)), n: Fraction(random.randint(1, 6))}


def is_false(pair, random):
    for _ in range(ORACLE_POINTS):
        point = draw_point(random)
        rough = real_values(pair, point, 60)
        if rough and abs(rough[0] - rough[1]) > 1e-9 * max(1, *map(abs, rough)):
            fine = real_values(pair, point, 600)
            if fine and all(
                mpmath.almosteq(*both, 1e-20) for both in zip(rough, fine, strict=True)
            ):
                return True
    return False


def mutate(pair, random):
    """One slip. Made on both sides, it leaves a pair that is true for some signs only."""
    parts = [
        part
        for part in chain(*map(sp.preorder_traversal, pair))
        if isinstance(part, sp.Expr) and not part.has(oo) and part not in (t, t.label, i)
    ]
    part = random.choice(parts)
    slip = random.choice([-part, -part, part + 1, part - 1, 2 * part, 6 - part, part - 45])
    sides = random.choice([(0,), (1,), (0, 1), (0, 1)])
    return [f.xreplace({part: slip}) if side in sides else f for side, f in enumerate(pair)]


def random_formula(random, depth):
    if depth == 0:
        return random.choice([x, y, a, x - 3, 5 - y, 7 - y, 1 - exp(-x), 1 - exp(y), 2 - x, G])
    u, v = (random_formula(random, depth - 1) for _ in range(2))
    power = random.choice([sp.S.Half, -sp.S.Half, sp.Rational(3, 2), a, k])
    forms = [
        lambda: (u * v) ** power,
        lambda: (u / v) ** power,
        lambda: u**power * v**power,
        lambda: (u**2) ** power,
        lambda: log(u * v),
        lambda: log(u**2) - log(v),
        lambda: Abs(u, evaluate=False) * v,
        lambda: u - v,
        lambda: 1 - exp(-u),
    ]
    return random.choice(forms)()


def assert_never_proved(pair):
    formulas = sp.Tuple(*in_common_symbols(*pair))
    assert 1 not in ratios(formulas, any_ratio=False), pair
    assert not ek.check(*pair), pair


@pytest.mark.parametrize("name", IDENTITIES)
def test_a_false_mutant_is_never_equal(name):
    random, pair = Random(name), IDENTITIES[name]
    assert not is_false(pair, random)
    assert ek.check(*pair)
    false = 0
    while false < MUTANTS_EACH:
        mutant = mutate(pair, random)
        if is_false(mutant, random):
            false += 1
            assert_never_proved(mutant)


@pytest.mark.parametrize("depth", [1, 2])
def test_a_careless_rewriting_is_never_equal(depth):
    random, false = Random(depth), 0
    for _ in range(RANDOM_FORMULAS):
        formula = random_formula(random, depth)
        for careless in sp.ordered({rewrite(formula) for rewrite in CARELESS} - {formula}):
            if is_false((formula, careless), random):
                false += 1
                assert_never_proved((formula, careless))
                assert 1 not in ratios_by_sympy(sp.Tuple(formula, careless), any_ratio=False)
    assert false >= 5


@pytest.mark.parametrize("name", IDENTITIES)
def test_a_true_identity_is_not_refuted_at_any_scale(name):
    # This is zero, but nothing proves it, so the whole search runs.
    zero = sp.atan(x) + sp.atan(1 / x) - sp.pi / 2
    printed, derived = IDENTITIES[name]
    assert ek.check(printed * (1 + zero), derived).verdict != "different"


def test_every_sign_that_occurs_was_allowed_for():
    random, settled = Random(0), 0
    for _ in range(5 * RANDOM_FORMULAS):
        formula = random_formula(random, random.choice([1, 2]))
        signs = Signs(formula)(formula)
        if len(signs) > 2:
            continue
        settled += 1
        for _ in range(10):
            values = real_values([formula], draw_point(random), 60)
            if values and abs(values[0]) > 1e-20:
                assert int(mpmath.sign(values[0])) in signs, formula
    assert settled >= 20
