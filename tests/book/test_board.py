import pytest
import sympy as sp
from egpzbook import Board
from sympy import Rational, exp, log

import egpzkit as ek

a, b, t, s = sp.symbols("alpha beta t s", positive=True)
n, i = sp.symbols("n i", integer=True, positive=True)
ti = sp.IndexedBase("t", positive=True)[i]


@pytest.fixture
def board(shown):
    names = {"t_i": ti, "S": exp(-a * t), "F": lambda age: 1 - exp(-a * age), "d_i": 2 * ti}
    return Board(a, b, t, s, n, i, names)


@pytest.mark.parametrize(
    ("latex", "meaning"),
    [
        (r"-\alpha^2 + 0.1 t", -(a**2) + t / 10),
        (r"t - \alpha - \beta", t - a - b),
        (r"\alpha (t + 1)", a * (t + 1)),
        (r"\alpha t / \beta / 2", a * t / (2 * b)),
        (r"\frac12 t^23", Rational(3, 2) * t**2),
        (r"t^\alpha \beta", t**a * b),
        (r"e^{-\alpha t} \exp\left[t_{i}\right]", exp(-a * t) * exp(ti)),
        (r"\log t^2 \log(\alpha \beta) \cdot 3", 3 * log(t**2) * log(a * b)),
        (r"\sum_{i=1}^n 2 t_i + 1", sp.Sum(2 * ti, (i, 1, n)) + 1),
        (r"\prod_{i=2}^{n-1} t_i", sp.Product(ti, (i, 2, n - 1))),
        (r"\int_0^\infty \alpha s \, ds", sp.Integral(a * s, (s, 0, sp.oo))),
        (r"\binom{n}{i} (n - 1)!", sp.binomial(n, i) * sp.factorial(n - 1)),
        (r"B(\alpha, \beta) \psi'(t) \sqrt{t}", sp.beta(a, b) * sp.trigamma(t) * sp.sqrt(t)),
        (r"F(2 t)", 1 - exp(-2 * a * t)),
        (r"\frac{\partial^2 S}{\partial \alpha^2}", t**2 * exp(-a * t)),
        (r"\frac{d}{dt} t^3 + 1", 3 * t**2 + 1),
        (r"\frac{d_i}{t}", 2 * ti / t),
        (r"t \boxed{-} \boxed{\phantom{\alpha}} \beta \\ & {} + 1", t - b + 1),
    ],
)
def test_latex_is_read_as_a_person_reads_it(board, latex, meaning):
    assert board.read(latex) == meaning


@pytest.mark.parametrize(
    "latex", ["x + 1", "t_k", r"1/\alpha t", r"\log \alpha t", r"\log(t)^2", "(t]", "t +", "t)"]
)
def test_an_unknown_name_or_a_doubtful_reading_is_refused(board, latex):
    with pytest.raises(ValueError, match="Cannot read the formula"):
        board.read(latex)


def test_steps_are_displayed_only_if_each_holds(board, shown):
    board.define(r"H = \alpha t")
    chain = r"\frac{\partial S}{\partial t} = -e^{-H} \frac{dH}{dt} = -\alpha S"
    board.steps(chain)
    assert chain in shown[1]["text/markdown"]
    for slip in (chain.replace("-e", "e"), chain.replace(r"\alpha", r"\beta")):
        with pytest.raises(ValueError, match="is no step"):
            board.steps(slip)
    assert len(shown) == 2


def test_steps_beyond_proof_take_a_test_of_their_own(board, shown):
    def near(first, second):
        return abs((first - second).subs({sp.oo: 30, t: 1}).doit()) < 1e-12

    chain = r"e^t = 1 + \sum_{i=1}^\infty \frac{t^i}{i!}"
    board.steps(chain, test=near)
    with pytest.raises(ValueError, match="is no step"):
        board.steps(chain.replace("i!", "i^i"), test=near)
    assert len(shown) == 1


def test_a_claim_is_held_against_its_left_side_or_against_ours(board):
    assert board.claim(r"\frac{dS}{dt} = -\alpha S")
    assert not board.claim(r"\frac{dS}{dt} = \alpha S")
    score = sp.Sum(1 / a - ti, (i, 1, n))
    assert board.claim(r"n - \alpha \sum_{i=1}^n t_i = 0", score, up_to_factor=True)
    with pytest.raises(ValueError, match="compared with itself"):
        board.claim(r"n - \alpha = 0")
    with pytest.raises(ValueError, match="left-hand side"):
        board.claim(r"\alpha S", a)


def test_a_correction_must_pass_the_same_test(board):
    printed = r"\frac{dS}{dt} = -S"
    assert board.claim(printed, correct=r"\frac{dS}{dt} = -\alpha S").perturbations_refused == 2
    with pytest.raises(ValueError, match="does not hold either"):
        board.claim(printed, correct=r"\frac{dS}{dt} = -\beta S")


@pytest.mark.parametrize(
    "test",
    [lambda formula: ek.check(formula, formula), lambda formula: formula.subs(t, 0) == 0],
    ids=["tautology", "blind to a factor"],
)
def test_a_test_that_a_wrong_formula_would_pass_is_refused(board, test):
    with pytest.raises(ValueError, match="too weak"):
        board.claim(r"H = \alpha t", test)
