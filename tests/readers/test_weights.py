import random
from fractions import Fraction

import pytest

from vicinal.graph import MAX_DISTANCE


@pytest.fixture
def chain(read):
    def chain(*weights, **options):
        rows = "".join(f"{i};{i + 1};{weight}\n" for i, weight in enumerate(weights))
        found = read(rows, weight=True, **options)
        return found, [found.weights[i, i + 1] for i in range(len(weights))]

    return chain


@pytest.mark.parametrize(
    ("weights", "decimals"),
    [
        (["0.1", "0.2", "0.3"], 1),
        (["0", "7", "007"], 0),
        (["1.500", "2.", ".25", "+3", "-0.0"], 2),
        (["1e3", "2.5E+2", "1.000000000000000000000000e+00"], 0),
        (["1e-9", "125e-3", "0e-99"], 9),
        ([str(2**53 + 1), "1"], 0),
        ([str(MAX_DISTANCE)], 0),
    ],
)
def test_exact_with_the_fewest_decimals(chain, weights, decimals):
    found, values = chain(*weights)
    assert values == [Fraction(weight) for weight in weights]
    assert (found.graph.decimals, found.graph.rounded) == (decimals, False)


def test_decimal_commas(read, chain):
    assert chain("0,5", "1,250", "3")[1] == [0.5, 1.25, 3]
    assert read("1 2 0,5\n2 3 1\n", weight=True).weights == {(1, 2): 0.5, (2, 3): 1}
    assert read("a b 0,5\nb c 1,5\n", weight=True).weights == {("a", "b"): 0.5, ("b", "c"): 1.5}
    assert read('1,2,"0,5"\n', weight=True).weights == {(1, 2): 0.5}


def test_a_comma_that_may_mark_thousands(chain, refusal):
    assert "line 2: the comma in the weight '1,250'" in refusal("1;2;3\n2;3;1,250\n", weight=True)
    assert "--decimal" in refusal("1;2;0,5\n2;3;1.250\n", weight=True)
    assert chain("1,250", "1,000.5", decimal=".")[1] == [1250, 1000.5]
    assert chain("1,250", "1.000,5", "2 000", decimal=",")[1] == [1.25, 1000.5, 2000]
    assert "does not agree" in refusal("1;2;0.5\n", weight=True, decimal=",")


def test_the_lightest_parallel_edge_counts(read):
    content = "1 2 5\n2 1 3\n1 2 4\n2 2 0.001\n"
    assert read(content, weight=True).weights == {(1, 2): 3}
    assert read(content, weight=True).graph.decimals == 0
    assert read(content, weight=True, directed=True).weights == {(1, 2): 4, (2, 1): 3}


@pytest.mark.parametrize(
    ("weight", "words"),
    [
        ("-1", "'-1' is negative"),
        ("-.5e-3", "is negative"),
        ("nan", "not a finite number"),
        ("-Infinity", "not a finite number"),
        ("", "missing"),
        ("2020-01-01", "not a number"),
        ("0x10", "not a number"),
        ("1e400", "2^62"),
        (str(2**64), "2^62"),
    ],
)
def test_bad_weights_name_their_line(refusal, weight, words):
    message = refusal(f"# note\n1,2,1\n\n2,3,{weight}\n", weight=True)
    assert "line 4" in message
    assert words in message


def test_integers_whose_sum_could_overflow(read, refusal):
    half = 2**61
    assert "2^62" in refusal(f"1 2 {half}\n2 3 {half}\n", weight=True)
    assert read(f"1 2 {half}\n2 1 {half}\n2 3 {half - 1}\n", weight=True).graph.edges == 2
    assert read(f"1 2 {half - 1}\n2 3 {half - 1}\n1 3 {half - 1}\n", weight=True).graph.edges == 3


def test_rounding_is_stated_and_never_reaches_zero(chain):
    found, values = chain("1e15", "1e-30", "0.25", "0")
    assert (found.graph.decimals, found.graph.rounded) == (1, True)
    assert values == [10**15, Fraction("0.1"), Fraction("0.3"), 0]
    assert "rounded to multiples of 0.1," in found.said
    assert "were raised" in found.said


@pytest.mark.parametrize("seed", range(40))
def test_random_decimals_against_fractions(chain, seed):
    rng = random.Random(seed)
    digits = rng.choice([3, 9, 17, 25])
    texts = [f"{rng.randrange(10**digits)}e{rng.randint(-5, 12) - digits}" for _ in range(20)]
    found, values = chain(*texts)
    unit = Fraction(1, 10**found.graph.decimals)
    errors = [abs(value - Fraction(text)) for value, text in zip(values, texts, strict=True)]
    assert max(errors) < unit
    assert found.graph.rounded == any(errors)
    assert sum(values) / unit <= MAX_DISTANCE
    if found.graph.rounded:  # It has room to grow a hundredfold, and gave up no more than that.
        room = MAX_DISTANCE * unit / sum(values)
        assert room >= 100 and (room < 1001 or found.graph.decimals == 18)
