"""poisson against figures that Stata printed."""

import pytest

from tests.reference.compare import check_scalars, check_table, loaded
from tests.reference.counts import check_means


def test_robust_errors_for_arrests(shared_data):
    """From published lecture notes, where the command was glm with family(poisson) robust."""
    session = loaded(shared_data, "crime1.dta")
    session.run("poisson narr86 pcnv avgsen tottime ptime86 inc86 qemp86 black hispan born60, r")
    check_scalars(session.e, N="2725", ll="-2248.761092")
    table = """
        pcnv   -.4015713   .1011619
        avgsen   -.0237723   .0236078
        tottime    .0244904   .0205023
        ptime86   -.0985584   .0223035
        inc86   -.0080807   .0012276
        qemp86   -.0380187   .0341509
        black    .6608376   .0994572
        hispan    .4998133   .0923874
        born60   -.0510286   .0811403
        _cons   -.5995888   .0893463
    """
    check_table(session, table)


def test_exposure_and_constraints(shared_data):
    """From statsmodels 0.15.0, discrete/tests/results/results_poisson_constrained.py."""
    session = loaded(shared_data, "dollhill.csv")
    session.run("generate double lnpyears = ln(pyears)")
    session.run("constraint 1 4.agecat = 5.agecat\nconstraint 2 5.agecat - 4.agecat = 0.5")

    session.run("poisson deaths lnpyears smokes i.agecat")
    assert session.e["chi2type"] == "LR"
    check_scalars(session.e, N="10", ll="-33.4580447171", ll_0="-349.668465648", chi2="632.42084")
    check_scalars(session.e, df_m="6", r2_p="0.90431495")
    table = """
        lnpyears       0.66308184     0.63593389    -0.58332567      1.9094894
        smokes         0.84966724       0.942796    -0.99817896      2.6975134
        2.agecat        1.3944392     0.25613243     0.89242886      1.8964495
        3.agecat        2.3892844     0.48305517      1.4425136      3.3360551
        4.agecat        2.8385094     0.98099727     0.91579004      4.7612287
        5.agecat        2.9103532      1.5003163   -0.030212756      5.8509192
        _cons          -4.7249242      6.0276019     -16.538807      7.0889585
    """
    check_table(session, table)

    session.run("poisson deaths smokes i.agecat, exposure(pyears)")
    assert session.e["chi2type"] == "LR"
    check_scalars(session.e, N="10", ll="-33.6001534405", ll_0="-495.067635677", chi2="922.93496")
    check_scalars(session.e, df_m="5", r2_p="0.93213018")
    table = """
        smokes         0.35453564     0.10737412     0.14408623     0.56498504
        2.agecat         1.484007     0.19510337      1.1016114      1.8664026
        3.agecat        2.6275051     0.18372727      2.2674063      2.9876039
        4.agecat        3.3504928     0.18479918       2.988293      3.7126925
        5.agecat        3.7000965     0.19221951      3.3233531      4.0768398
        _cons          -7.9193257     0.19176182      -8.295172     -7.5434795
    """
    check_table(session, table)

    session.run("poisson deaths lnpyears smokes i.agecat, constraints(1)")
    assert session.e["chi2type"] == "Wald"
    check_scalars(session.e, N="10", ll="-33.4669979876", chi2="452.58952", df_m="5")
    table = """
        lnpyears       0.57966535     0.13107152     0.32276989     0.83656082
        smokes         0.97254074     0.22289894     0.53566684      1.4094146
        2.agecat        1.3727621     0.19798042     0.98472764      1.7607966
        3.agecat        2.3307703     0.20530982      1.9283705      2.7331702
        4.agecat        2.7133889     0.29962471      2.1261353      3.3006425
        5.agecat        2.7133889     0.29962471      2.1261353      3.3006425
        _cons          -3.9347864      1.2543869     -6.3933395     -1.4762333
    """
    check_table(session, table)

    session.run("poisson deaths smokes i.agecat, exposure(pyears) constraints(1)")
    assert session.e["chi2type"] == "Wald"
    check_scalars(session.e, N="10", ll="-38.4509049756", chi2="641.64465", df_m="4")
    table = """
        smokes         0.34304077     0.10730835     0.13272027     0.55336128
        2.agecat        1.4846231     0.19510454      1.1022252       1.867021
        3.agecat        2.6284071     0.18373003      2.2683029      2.9885113
        4.agecat        3.4712406     0.17983994      3.1187608      3.8237204
        5.agecat        3.4712406     0.17983994      3.1187608      3.8237204
        _cons          -7.9101516     0.19164952     -8.2857777     -7.5345254
    """
    check_table(session, table)

    session.run("poisson deaths lnpyears smokes i.agecat, constraints(2)")
    assert session.e["chi2type"] == "Wald"
    check_scalars(session.e, N="10", ll="-33.7830655909", chi2="526.71943", df_m="5")
    table = """
        lnpyears        1.1598787     0.13082966     0.90345727      1.4163001
        smokes         0.12111539     0.22317899     -0.3163074     0.55853818
        2.agecat        1.5276244      0.1984876      1.1385959       1.916653
        3.agecat        2.7415571     0.20647039      2.3368826      3.1462316
        4.agecat        3.5873001     0.30160673      2.9961617      4.1784384
        5.agecat        4.0873001     0.30160673      3.4961617      4.6784384
        _cons          -9.4376202      1.2537557     -11.894936     -6.9803041
    """
    check_table(session, table)

    session.run("poisson deaths smokes i.agecat, exposure(pyears) constraints(2)")
    assert session.e["chi2type"] == "Wald"
    check_scalars(session.e, N="10", ll="-34.53670067", chi2="554.41689", df_m="4")
    table = """
        smokes         0.35978347     0.10730669     0.14946623     0.57010071
        2.agecat        1.4837273     0.19510269       1.101333      1.8661215
        3.agecat        2.6270956     0.18372567      2.2669999      2.9871914
        4.agecat        3.2898291     0.17982035      2.9373877      3.6422705
        5.agecat        3.7898291     0.17982035      3.4373877      4.1422705
        _cons          -7.9235211     0.19177811     -8.2993993     -7.5476429
    """
    check_table(session, table)

    session.run("poisson deaths smokes i.agecat,exposure(pyears) constraints(2) vce(robust)")
    assert session.e["chi2type"] == "Wald"
    check_scalars(session.e, N="10", ll="-34.53670067", chi2="582.52158", df_m="4")
    table = """
        smokes         0.35978347     0.11723934      0.1299986     0.58956835
        2.agecat        1.4837273     0.21969093       1.053141      1.9143136
        3.agecat        2.6270956     0.20894896      2.2175632      3.0366281
        4.agecat        3.2898291     0.22118468      2.8563151      3.7233431
        5.agecat        3.7898291     0.22118468      3.3563151      4.2233431
        _cons          -7.9235211     0.24798767      -8.409568     -7.4374742
    """
    check_table(session, table)
    assert "r2_p" not in session.e


def test_robust_and_clustered_errors(shared_data):
    """From statsmodels 0.15.0, discrete/tests/results/results_count_robust_cluster.py."""
    session = loaded(shared_data, "ships.csv")

    session.run("poisson accident yr_con op_75_79, vce(cluster ship)")
    assert session.e["chi2type"] == "Wald"
    check_scalars(session.e, N="34", N_clust="5", ll="-354.243641303", ll_0="-356.20291007")
    check_scalars(session.e, chi2="5.2041896", df_m="2", p="0.074118153", r2_p="0.0055004289")
    table = """
        yr_con       -0.021720619     0.19933709    -0.41241414     0.36897291
        op_75_79       0.22148585     0.11093628    0.004054733     0.43891697
        _cons           2.2697077       1.104857     0.10422781      4.4351876
    """
    check_table(session, table)

    session.run("poisson accident yr_con op_75_79, exposure(service) vce(cluster ship)")
    assert session.e["chi2type"] == "Wald"
    check_scalars(session.e, N="34", N_clust="5", ll="-91.2872794008", ll_0="-122.097413928")
    check_scalars(session.e, chi2="340.7343", df_m="2", r2_p="0.2523406")
    table = """
        yr_con         0.30633819    0.038176943     0.23151276     0.38116363
        op_75_79        0.3559223    0.092131635     0.17534761     0.53649698
        _cons          -6.9747128    0.096865663      -7.164566     -6.7848596
    """
    check_table(session, table)

    session.run("poisson accident yr_con op_75_79, exposure(service) vce(robust)")
    assert session.e["chi2type"] == "Wald"
    check_scalars(session.e, N="34", ll="-91.2872794008", ll_0="-122.097413928", chi2="15.18228")
    check_scalars(session.e, df_m="2", p="0.00050490502", r2_p="0.2523406")
    table = """
        yr_con         0.30633819    0.091444576     0.12711012     0.48556627
        op_75_79        0.3559223     0.16103531    0.040298883     0.67154571
        _cons          -6.9747128     0.25586754      -7.476204     -6.4732216
    """
    check_table(session, table)

    session.run("poisson accident yr_con op_75_79, exposure(service)")
    assert session.e["chi2type"] == "LR"
    check_scalars(session.e, N="34", ll="-91.2872794008", ll_0="-122.097413928", chi2="61.620269")
    check_scalars(session.e, df_m="2", p="4.1622541e-14", r2_p="0.2523406")
    table = """
        yr_con         0.30633819    0.057908314     0.19283999      0.4198364
        op_75_79        0.3559223     0.12151759     0.11775219      0.5940924
        _cons          -6.9747128     0.13252425     -7.2344556       -6.71497
    """
    check_table(session, table)

    session.run("poisson accident yr_con op_75_79, vce(robust)")
    assert session.e["chi2type"] == "Wald"
    check_scalars(session.e, N="34", ll="-354.243641303", ll_0="-356.20291007", chi2="0.16356722")
    check_scalars(session.e, df_m="2", p="0.92147133", r2_p="0.0055004289")
    table = """
        yr_con       -0.021720619     0.19233713    -0.39869447     0.35525323
        op_75_79       0.22148585     0.55301405    -0.86240177      1.3053735
        _cons           2.2697077     0.66532523     0.96569422      3.5737212
    """
    check_table(session, table)


@pytest.mark.parametrize(
    ("data", "command", "means"),
    [
        ("iris_me.csv", "poisson scount slength pwidth i.heavy, vce(robust)", "n 6.126666667"),
        ("mtcars.csv", "poisson carb c.hp c.wt i.am", "n 2.812500006\nxb .952785624"),
        ("mtcars.csv", "poisson carb c.hp c.wt i.am, exposure(pop)", "n 2.812500005"),
    ],
)
def test_mean_predictions(shared_data, data, command, means):
    """From the Stata results in the tests of the R package marginaleffects, at 0d23db8."""
    session = loaded(shared_data, data)
    session.run(f"generate double pop = 100 + _n\n{command}")
    check_means(session, means)


def test_slopes_and_sampling_weights(shared_data):
    """From the same source. Stata's eydx() is the coefficient, and its margin a weighted mean."""
    session = loaded(shared_data, "mtcars.csv")
    session.run("poisson carb c.hp c.wt")
    check_table(session, "hp .005487240263 .001644148041\nwt .004481935833 .1309720483")
    session.run("poisson carb c.hp c.wt i.am")
    check_table(session, "hp .004316277729 .001880183348\n1.am .3937500394 .3249787163")
    session.run("generate double w = mpg\npoisson carb c.hp c.wt i.cyl [pw=w], vce(robust)")
    session.run("predict double n\nsummarize n [aw=w]")
    check_scalars(session.r, mean="2.553896406")


def test_an_interaction_with_an_offset(shared_data):
    """From Stata output in the tests of the R package modmarg: the margins of tension."""
    session = loaded(shared_data, "warpbreaks_coded.csv")
    session.run("poisson breaks i.wool##i.tension, offset(off)")
    for level, margin in enumerate(["40.03297", "22.89519", "26.3223"], 1):
        session.run(f"replace tension = {level}")
        check_means(session, f"n {margin}")
