import pytest

from limina.core.parameter_names import Name, find, short_labels

LABELS = (
    "y:0b.g y:1.g y:1.g#c.x y:o.z y:L2.x y:_cons sel:x sel:_cons /lnalpha /cov(x[id],_cons[id])"
)
NAMES = [Name.parse(label) for label in LABELS.split()]


@pytest.mark.parametrize(
    ("wanted", "position"),
    [
        ("0.g", 0),
        ("i1.g", 1),
        ("c.x#1.g", 2),
        ("z", 3),
        ("L.L.x", 4),
        ("_cons", 5),
        ("x", 6),
        ("sel:_cons", 7),
        ("#2:_cons", 7),
        ("/lnalpha", 8),
        ("lnalpha:_cons", 8),
        ("/cov(_cons[id], x[id])", 9),
        ("2.g", None),
        ("y:x", None),
        ("y:", None),
        ("#9:x", None),
    ],
)
def test_find(wanted, position):
    assert find(NAMES, Name.parse(wanted)) == position


def test_short_labels_leave_out_the_first_equation():
    assert short_labels(NAMES)[5:9] == ["_cons", "sel:x", "sel:_cons", "/lnalpha"]
