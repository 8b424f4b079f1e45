/*******************************************************************************
  Viral load in a clinic cohort: from the raw files to Table 1 and Figure 1
*******************************************************************************/
version 15.1
clear all
macro drop _all
set more off, perm
set type double, permanently
cap log close _all

global root "`c(pwd)'"
gl out "${root}/out"
cap mkdir "$out"
log using "$out/analysis.log", replace text

* Baseline, one row for each patient
import excel using "$root/patients.xlsx", sheet("Base") firstrow case(lower) clear
ren patientid id
isid id
replace sex = upper(trim(sex))
gen byte female = sex == "F" if !mi(sex)
recode smoker (9 = .a)
la def yesno 0 "No" 1 "Yes" .a "Refused"
la val female smoker yesno
gen born = date(dob, "DMY")
format born enrolled %tdCCYY-NN-DD
gen age = floor((enrolled - born) / 365.25)
encode site, g(clinic)
notes smoker: 9 on the form means refused
compress
tempfile base waves
sa `base'

* One file for each year
clear
save `waves', emptyok
forv y = 2019/2021 {
    import delim "$root/wave`y'.csv", clear varn(1)
    destring income, replace ignore("$,")
    g int year = `y'
    append using `waves'
    save `"`waves'"', replace
}
merge m:1 id using `base', assert(match using) keep(match) nogen
bys id (year): gen visit = _n
by id: egen usual = mean(load)
xtset id year
gen change = D.load if tin(2020, )
la var load "Log viral load"   // the assay reads nothing below 1
save "$out/cohort", replace

tab smoker female, m row
tabstat load income, by(clinic) s(n mean sd p50) c(s) f(%9.2f)
levelsof clinic, l(clinics)
foreach c of local clinics {
    qui su load if clinic == `c'
    di as txt "`: label (clinic) `c''" _col(10) _continue
    di as res %5.2f r(mean)
    mat means = nullmat(means) \ (`c', r(mean))
}

local controls age i.female
metobit load `controls' || id:, ll(1) nolog
est sto mixed
tobit load `controls', ll(1) vce(cl id)
est sto pooled
margins female, predict(ystar(1,.))
cpoisson visits `controls', ul(8) irr nolog
est sto capped
tnbreg visits `controls' if visits > 0, nolog
est sto users
etable, estimates(mixed pooled capped users) column(estimates) ///
    showstars mstat(N) export("$out/table1.html", replace)

graph box load, over(female) over(clinic) name(spread, replace) nodraw
preserve
    collapse (mean) load (semean) se = load, by(year clinic)
    gen lo = load - 1.96 * se
    gen hi = load + 1.96 * se
    #delimit ;
    tw (rcap lo hi year if clinic == 1) (connected load year if clinic == 1, sort),
       xla(2019/2021) yla(, ang(h)) leg(order(2 "East" 1 "95% CI"))
       graphr(c(white)) name(trend, replace) nodraw ;
    #delimit cr
    keep clinic year load
    reshape wide load, i(clinic) j(year)
    export delimited using "$out/means.csv", replace
restore
graph combine spread trend, xsize(9) ysize(4)
gr export "$out/figure1.png", replace wid(900)
log close
