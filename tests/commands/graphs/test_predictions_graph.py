from limina.output.graphs.drawing import draw

# Example 1 of [ME] metobit postestimation, on the bundled copy of its data.
EXAMPLE = """
sysuse nlswork
metobit ln_wage union age south##c.grade || idcode:, ul(1.9)
predict uncens_pred, eta marginal
predict cens_pred, ystar(.,1.9) marginal
generate double ln_wage_cens = min(ln_wage,1.9)
scatter uncens_pred ln_wage_cens, name(gr1) xsize(4) ysize(4)
scatter cens_pred ln_wage_cens, name(gr2) xsize(4) ysize(4)
graph combine gr1 gr2, ycommon
"""


def test_censored_and_uncensored_predictions_side_by_side(session):
    combined = session.run(EXAMPLE).outputs[-1]
    uncensored, censored = draw(combined.graph).axes
    assert uncensored.get_ylim() == censored.get_ylim()
    assert len(uncensored.lines[0].get_ydata()) == 28_534 - 9_310
    assert uncensored.lines[0].get_ydata().max() > 1.9 > censored.lines[0].get_ydata().max()
