"""Stata's commands that Limina lacks, so that none of them is taken for a typing slip.

A near spelling is no guide to a near method: `ivpoisson` is not `poisson`. So each group names
what Limina has instead, if anything will serve. Capitals mark the shortest form.
"""

from __future__ import annotations

from functools import cache

from limina.language.names import abbreviates

_OUTSIDE = "{} is outside what Limina is for"
_IN_PYTHON = "Python can do this with the same data (see the docs on the Python interface)"

# What to say, and of which of Stata's own commands.
_OFFICIAL = {
    _OUTSIDE.format("survival analysis") + ", but intreg fits censored log times": """
        stset streg stcox stcrreg stintreg stintcox stmgintcox sts stsum stdescribe stdes stci
        stptime strate stir stsplit stjoin stgen stfill stvary stbase stcurve stphplot stcoxkm
        sttocc sttoct stmh stmc stpower st cox weibull ereg lnormal llogistic gompertz ltable
        ctset cttost snapspan mestreg xtstreg""",
    _OUTSIDE.format("the analysis of time series"): """
        arima arfima arch var varbasic svar vec vecrank varsoc vargranger varstable varlmar
        varnorm irf fcast dfuller dfgls pperron corrgram ac pac xcorr wntestq wntestb prais newey
        tssmooth tsfilter tsreport tsrevar ucm sspace dfactor mgarch mswitch threshold lpirf
        pergram cumsp dwstat durbina bgodfrey archlm dsge dsgenl xtunitroot xtcointtest xtvar
        estat:dwatson estat:durbinalt estat:bgodfrey estat:archlm estat:sbsingle""",
    _OUTSIDE.format("a dynamic panel model"): "xtabond xtdpd xtdpdsys",
    _OUTSIDE.format("structural equation and latent variable modelling"): """
        sem gsem ssd irt irtgraph fmm factor factormat pcamat rotate screeplot scoreplot
        loadingplot canon ca mca mds cluster clustermat discrim candisc manova mvtest
        hotelling procrustes biplot mediate estat:lcprob estat:lcmean estat:lcgof""",
    _OUTSIDE.format("imputation"): "mi impute",
    _OUTSIDE.format("spatial analysis"): "spset spregress spivregress spxtregress spmatrix grmap",
    _OUTSIDE.format("meta-analysis"): "meta",
    f"there is no Mata; {_IN_PYTHON}": "mata putmata getmata",
    "Limina never calls the shell or other programs": """
        SHell xshell winexec java javacall jdbc odbc plugin unzipfile zipfile""",
    "write Python in a cell that starts with %%python": "python",
    "a session holds one dataset; use preserve, tempfile and merge": """
        frame frames frlink frget fralias cwf mkf pwf""",
    "there are no menus or editors; use list, browse and replace": """
        EDit DOEDit window db view viewsource varmanage""",
    "there is no fitting of users' own likelihoods or moments": "ml mlexp gmm nl nlsur menl",
    "the nearest is mixed or the me form of a model": """
        xtgee xtcorr xtgls xtpcse xtregar xtrc xthtaylor xtmlogit gllamm icc""",
    "its newer name is melogit": "xtmelogit meqrlogit",
    "its newer name is mepoisson": "xtmepoisson meqrpoisson",
    "the nearest is ivregress, with dummies for the panels": "xtivreg",
    "for an endogenous regressor there are ivregress, ivprobit and ivtobit": """
        ivpoisson ivfprobit ivqregress reg3 eregress eprobit eoprobit eintreg xteregress
        xteprobit xteoprobit xteintreg etregress treatreg etpoisson cfregress cfprobit""",
    "of the selection models there are only heckman and heckprobit": """
        heckoprobit heckpoisson xtheckman""",
    "fit the equations one by one, and join them with suest": "sureg mvreg biprobit",
    "the nearest is mlogit or clogit": """
        mprobit nlogit asclogit asmprobit asroprobit asmixlogit cmset cmclogit cmmixlogit
        cmmprobit cmrologit cmroprobit cmxtmixlogit rologit slogit""",
    "the nearest is ologit or oprobit": "hetoprobit zioprobit ziologit",
    "the nearest is glm, with family(binomial)": """
        binreg blogit bprobit glogit gprobit scobit exlogistic""",
    "the nearest is nbreg or poisson": "expoisson",
    "the nearest is fracreg, or a two-limit tobit": "betareg",
    "the nearest is intreg with het(), whose two ends may be one variable": "hetregress",
    "the nearest is regress": """
        anova cnsreg eivreg vwls frontier xtfrontier didregress xtdidregress
        hdidregress xthdidregress""",
    "the nearest is qreg, for one quantile at a time": "sqreg iqreg rreg npregress",
    "there are no treatment-effect estimators, but margins gives regression adjustment": """
        teffects eteffects stteffects tebalance teoverlap telasso cate""",
    "there is no selection of variables, but estimates compare sets models side by side": """
        stepwise sw nestreg lasso elasticnet sqrtlasso dsregress poregress xporegress dslogit
        dspoisson bmaregress fp fracpoly mfp""",
    "the nearest is the prefix bayes": "bayesmh bayespredict bayesreps",
    "simulate finds the power of a design": """
        ciwidth gsdesign sampclus power:oneproportion power:pairedmeans power:pairedproportions
        power:onecorrelation power:oneway power:twoway power:repeated power:rsquared power:cox""",
    "the nearest is margins": "dydx lsens",
    "the nearest is nlcom": "_diparm",
    "write a loop with foreach or forvalues": "rolling",
    "the nearest is estat check, or qnorm": """
        sfrancia ladder gladder qladder lnskew0 bcskew0 symplot qchi pchi qqplot
        quantile avplot avplots cprplot acprplot lvr2plot rvpplot dfbeta
        estat:szroeter""",
    "the nearest is tabulate, or a model with margins": """
        cc cs ir mcc cci csi iri mcci tabodds mhodds symmetry kap kappa dstdize istdize
        runtest tetrachoric roctab roccomp rocreg esize:unpaired
        ztest sdtesti stem lv""",
    "the nearest is twoway": """
        dotplot sunflower serrbar graph:pie graph:matrix tsrline""",
    "a table can be exported with etable, esttab or collect export": """
        putdocx putpdf dyndoc dyntext markdown docx2pdf html2docx translator""",
    "the nearest is import delimited": """
        infile infix outfile xmluse xmlsave fdause fdasave import:sas import:spss import:dbase
        import:sasxport5 import:sasxport8 import:fred import:haver export:sasxport5
        export:sasxport8 export:dbase""",
    "": """
        ado assertnested bcal cf changeeol checksum cmdlog
        creturn cross datasignature dyngen expandcl filefilter findfile fvexpand
        fvrevar fvunab hexdump icd9 icd10 insobs integ labelbook log:type makespline
        matname memory net orthog orthpoly pkcross postrtoe query
        serset signestimationsample snapshot splitsample
        tsappend tsunab unicode update uselabel vl wildbootstrap xtdata
        _estimates _return _rmcoll _rmdcoll class
        pwmean matrix:svd
        matrix:symeigen matrix:eigenvalues matrix:glsaccum matrix:opaccum
        estat:esize estat:recovariance estat:wcorrelation estat:size estat:report
        file:read file:seek file:set label:save label:language misstable:tree misstable:nested""",
}
# The same for commands that Stata's users have written.
_CONTRIBUTED = {
    "the nearest is areg, xtreg, or dummies in regress": "reghdfe reg2hdfe felsdvreg xtscc",
    "the nearest is poisson with dummies and vce(cluster)": "ppmlhdfe ppml xtpqml poi2hdfe",
    "the nearest is ivregress": "ivreg2 xtivreg2 ivreghdfe ranktest weakivtest overid ivendog",
    "the nearest is esttab or outreg2": """
        asdoc tabout regsave parmest parmby estadd2 xml_tab mat2txt texsave listtex
        frmttable estwrite logout texdoc""",
    "the nearest is dtable": """
        table1 table1_mc iebaltab balancetable orth_out sumstats baselinetable""",
    "the nearest is margins": """
        margeff mfx2 dtobit dtobit2 dlogit2 dprobit2 inteff prchange prvalue prtab prgen prcounts
        mchange mtable mgen listcoef""",
    "the nearest is estat check, estat ic or estimates compare": "fitstat countfit vuong bctobit",
    "the nearest is churdle poisson or churdle nbinomial": "hplogit hnblogit hnbclg hpclg",
    "the nearest is churdle, whose zeros all come from its selection": "dblhurdle dhreg xtdhreg",
    "the nearest is churdle with het(), or twopm": "nehurdle tpm",
    "the nearest is intreg with het()": "tobithetm",
    "there is no estimator of that kind for a censored outcome": """
        clad cqiv pantob sls mvtobit bitobit cmp""",
    "the nearest is ologit or mlogit": "gologit gologit2 oglm omodel brant mixlogit",
    "the nearest is tabulate or codebook": """
        unique missings tabmiss groups univar""",
    "the nearest is rename or label": "renvars labmask labutil renames",
    "the nearest is collapse, egen or merge": """
        gcollapse gegen fcollapse gisid glevelsof egenmore mmerge carryforward""",
    "the nearest is twoway, marginsplot or coefplot": """
        binscatter binsreg catplot cibar stripplot vioplot heatplot grc1leg combomarginsplot
        distplot cdfplot tabplot spmap""",
    "the nearest is bootstrap, with cluster()": "boottest cgmreg cgmwildboot ritest",
    "": """
        psmatch2 pstest pscore nnmatch cem ebalance rdrobust rdplot synth csdid did_multiplegt
        oaxaca xtabond2 xtserial xttest3 xtoverid metan ice ineqdeco conindex mhtexp wyoung
        rwolf movestay selmlog mvprobit collin""",
}


def why_unavailable(words: tuple[str, ...]) -> tuple[str, int] | None:
    """If the first word or two name such a command: what to say, and how many words name it."""
    for spelling, message in _entries():
        if len(spelling) <= len(words) and all(map(abbreviates, words, spelling)):
            return message, len(spelling)
    return None


@cache
def _entries() -> list[tuple[list[str], str]]:
    entries = []
    for kind, groups in (("a Stata command", _OFFICIAL), ("a user-written command", _CONTRIBUTED)):
        for advice, names in groups.items():
            for spelling in (name.split(":") for name in names.split()):
                lacking = f"{' '.join(spelling).lower()} is {kind} that Limina does not have"
                entries.append((spelling, f"{lacking}; {advice}" if advice else lacking))
    return entries
