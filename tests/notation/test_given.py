"""Given lines: the model that follows from them, and the faults in them."""

from itertools import permutations

import pytest
from sympy import Interval, Lambda, Ne, Rational, S, Symbol, exp, oo

from derivations.model import Law
from derivations.operators import Bound, Draw, Mean, N
from mcverify.errors import InputError, Place
from mcverify.notation import Source, read_claim, read_expression, read_given, to_text

x, y = Draw("x", real=True), Draw("y", real=True)
POSITIVE, UNIT = Interval.open(0, oo), Interval.open(0, 1)


def ranges(model):
    return {p.symbol.name: (p.range, bool(p.symbol.is_integer)) for p in model.parameters}


def real(**intervals):
    return {name: (interval, False) for name, interval in intervals.items()}


def whole(name, least):
    return {name: (Interval(least, oo), True)}


@pytest.mark.parametrize(
    ("lines", "expected", "constraints"),
    [
        ("x ~ normal(mu, σ)", real(mu=S.Reals, sigma=POSITIVE), []),
        ("x ~ normal(0, sqrt(v))", real(v=POSITIVE), []),
        ("x ~ normal(0, s/sqrt(N))", real(s=POSITIVE), []),
        ("x ~ normal(0, s); s = 2*w", real(w=POSITIVE), []),
        ("x ~ gamma(gamma, 1/beta)", real(gamma=POSITIVE, beta=POSITIVE), []),
        ("x ~ exponential(beta); g = beta(1 - x)", real(beta=POSITIVE), []),
        ("x ~ binomial(k, 1 - q)", whole("k", 1) | real(q=UNIT), []),
        ("x ~ ar1(r); r > 0", real(r=UNIT), []),
        ("x ~ uniform(-a, a)", real(a=POSITIVE), []),
        ("x ~ uniform(a, b)", real(a=S.Reals, b=S.Reals), ["a < b"]),
        ("x ~ uniform(a, b); a > 0", real(a=POSITIVE, b=POSITIVE), ["a < b"]),
        ("x ~ discrete(-1: p, 1: p, 0: 1 - 2p)", real(p=Interval.open(0, S.Half)), []),
        ("x ~ markov([0, 1], [[1-a, a], [b, 1-b]])", real(a=UNIT, b=UNIT), []),
        ("x ~ discrete(0: a, 1: b, 2: 1-a-b)", real(a=UNIT, b=UNIT), ["1 - a - b > 0"]),
        ("x ~ metropolis([0, 1], [0, J], beta)", real(J=S.Reals, beta=POSITIVE), []),
        ("x ~ metropolis([0, 1], [0, 1], beta); beta real", real(beta=S.Reals), []),
        ("x ~ student(N - 1)", whole("N", 2), []),
        ("N > 16", whole("N", 17), []),
        ("N > 16; N = 1e2", {}, []),
        ("k integer; k > 1.5", whole("k", 2), []),
        ("k positive integer", whole("k", 1), []),
        ("a, b > 0", real(a=POSITIVE, b=POSITIVE), []),
        ("a >= 0, 0 < b < 1", real(a=Interval(0, oo), b=UNIT), []),
        ("0 < a < b < 1", real(a=UNIT, b=UNIT), ["a < b"]),
        ("|r| < 1", real(r=Interval.open(-1, 1)), []),
        ("r^2 < 1", real(r=Interval.open(-1, 1)), []),
        ("0 < t < pi", real(t=Interval.open(0, S.Pi)), []),
        ("0 < pi < 1", real(pi=UNIT), []),
        ("p = 3; p > 1; p integer", {}, []),
        ("x ~ any; J = jackknife(mean(x), n)", whole("n", 2), []),
    ],
)
def test_ranges_follow_from_declaration_and_use(lines, expected, constraints):
    model = read_given(lines.split(";")).model
    assert ranges(model) == expected
    assert list(map(to_text, model.constraints)) == constraints


@pytest.mark.parametrize(
    ("claim", "expected"),
    [
        ("n*Var(block(mean(x), 1, n)) = n^2/N", whole("n", 2)),
        ("E(block(mean(x), 3, n)) = 0", whole("n", 3)),
        ("E(jackknife_var(mean(x), N/b)) = 1/N", whole("b", 1)),
        ("2^-t = autocorr(x, t)", whole("t", 0)),
        ("trapezoid(u, u, 0, 1, m) = 1/2", whole("m", 1)),
        ("pdf(x, y) = exp(-y^2)", real(y=S.Reals)),
        ("quantile(x, q) = q", real(q=UNIT)),
        ("integral(pdf(x, u), u, 0, 1) = 1", {}),
    ],
)
def test_a_claim_declares_by_use(claim, expected):
    scope = read_given("x ~ ar1(1/2)")
    read, model = read_claim(claim, scope)
    assert ranges(model) == expected
    symbols = {s for s in read.left.free_symbols | read.right.free_symbols if type(s) is Symbol}
    assert symbols - {N} == {parameter.symbol for parameter in model.parameters}
    assert not scope.model.parameters


def test_a_use_narrows_a_declared_parameter_in_the_laws_too():
    value, model = read_expression("autocorr(x, t)", read_given(["x ~ ar1(1/t)", "t > 3"]))
    assert ranges(model) == whole("t", 4)
    assert model.laws[0].arguments == (1 / value.args[1],)


def test_laws():
    point, tenth = Bound("x", real=True), Rational(1, 10)
    assert read_given("x ~ density(exp(-x), 0, oo)").model.laws == (
        Law((x,), "density", (Lambda(point, exp(-point)), 0, oo)),
    )
    assert read_given("x ~ Discrete(0:0.1,4:0.9)").model.laws == (
        Law((x,), "discrete", ((0, 4), (tenth, 9 * tenth))),
    )
    assert read_given("x, y ~ any").model.laws == (Law((x, y), "any"),)
    assert read_given("x, y ~ normal(0,1)").model.laws == tuple(
        Law((draw,), "normal", (0, 1)) for draw in (x, y)
    )


def test_the_order_of_lines_does_not_matter():
    lines = ["K = mean(g)/c", "g = x^p", "p = 3", "x ~ uniform(0, c)"]
    read = {read_expression("K", read_given(order)) for order in permutations(lines)}
    assert [value for value, _ in read] == [Mean(x**3) / Symbol("c", real=True, positive=True)]


def test_a_given_size_leaves_the_symbol():
    value, model = read_expression("1/N", read_given("N = 10^2"))
    assert (value, model.size) == (1 / N, 100)


def test_an_excluded_value_is_a_constraint():
    assert read_given("c != 0").model.constraints == (Ne(Symbol("c", real=True), 0),)


@pytest.mark.parametrize(
    ("lines", "line", "column", "says"),
    [
        ("x ~ any;x = 2", 2, 1, "already declared"),
        ("a = b + 1;b = 2a", 2, 6, "a -> b -> a"),
        ("f(u) = f(u - 1)", 1, 8, "itself"),
        ("x ~ any;g = x*z", 2, 7, "'z' is not declared"),
        ("x ~ unifrom(0, 1)", 1, 5, "'uniform'"),
        ("x ~ N(0, 1)", 1, 5, "normal(mean, sd)"),
        ("x ~ normal(0)", 1, 5, "normal(mean, sd)"),
        ("x ~ normal(0, 1) + 1", 1, 5, "nothing after"),
        ("x = uniform(0, 1)", 1, 5, "with '~'"),
        ("x ~ normal(0, -1)", 1, 15, "sd in normal must be positive"),
        ("s < 0;x ~ normal(0, s)", 2, 15, "must be positive"),
        ("x ~ normal(oo, 1)", 1, 12, "finite"),
        ("x ~ normal(I, 1)", 1, 12, "real"),
        ("x ~ uniform(1, 0)", 1, 13, "lower end"),
        ("x ~ bernoulli(1.2)", 1, 15, "between 0 and 1"),
        ("x ~ binomial(2.5, 1/2)", 1, 14, "whole number"),
        ("x ~ ar1(1)", 1, 9, "strictly between"),
        ("x ~ density(-1, 0, 1)", 1, 13, "positive"),
        ("x ~ discrete(0: 0.3, 1: 0.6)", 1, 14, "add up to 9/10"),
        ("x ~ discrete(0: p, 1: q)", 1, 14, "1 less the others"),
        ("x ~ discrete(0: 1/2, 0: 1/2)", 1, 22, "twice"),
        ("x ~ discrete(0, 1)", 1, 14, "value: probability"),
        ("x ~ any;y ~ normal(x, 1)", 2, 12, "cannot be random"),
        ("x ~ markov([0, 1], [[1/2, 1/2]])", 1, 20, "2 rows"),
        ("x ~ markov([0, 1], [[1/2, 1/2], [0, 0, 1]])", 1, 33, "not 3"),
        ("x ~ markov([0, 1], [[1/2, 1/2], [1/2, 1/3]])", 1, 33, "add up to 5/6"),
        ("x ~ markov([0, 1], [[2, -1], [1/2, 1/2]])", 1, 22, "between 0 and 1"),
        ("x ~ markov([0, 1], [[1/2, 1/2], [0, 1]])", 1, 20, "state 2 never leads to state 1"),
        ("x ~ metropolis([0, 1], [0], 1)", 1, 24, "2 energies"),
        ("c > 1;c < 0", 2, 1, "cannot hold"),
        ("a < b;b < c;c < a", 3, 1, "cannot hold"),
        ("k integer;0 < k < 1", 2, 1, "cannot hold"),
        ("1 <= c <= 1", 1, 1, "one value"),
        ("0<a<1,2<b<3", 1, 5, "ambiguous"),
        ("p = 1/2;p integer", 2, 1, "integer"),
        ("c reel", 1, 3, "'real'"),
        ("N = 2.5", 1, 5, "whole number"),
        ("N = 10;N > 16", 2, 1, "cannot hold"),
        ("N = 1;x ~ student(N - 1)", 2, 13, "positive"),
        ("N ~ poisson(3)", 1, 1, "sample size"),
        ("N = 10;x ~ any;J = jackknife(mean(x), 3)", 3, 5, "10 draws cannot be cut into 3"),
        ("N = 15;x ~ any;J = jackknife(mean(x), N/10)", 3, 5, "15 draws"),
        ("N = 12;x ~ any;J = block(jackknife(mean(x), 4), 1, 2)", 3, 5, "6 draws"),
        ("x ~ any;Var(x) = 1/12", 2, 1, "claim"),
        ("x ~ any;Var(mean(x)) = 1/N", 2, 1, "claim"),
        ("x ~ any;x > 0", 2, 1, "parameters only"),
    ],
)
def test_faults_name_place_and_cause(lines, line, column, says):
    sources = [Source(text, Place("f", k, 1)) for k, text in enumerate(lines.split(";"), 1)]
    with pytest.raises(InputError) as caught:
        read_given(sources)
    assert says in caught.value.cause
    assert caught.value.place == Place("f", line, column)
