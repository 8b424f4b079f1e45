# Records what R's survey package gives. From the root of the repository:
#   python tests/commands/survey/surveys.py | Rscript tests/commands/survey/record.R \
#     > tests/commands/survey/recorded.csv
suppressMessages(library(survey))
d <- read.csv(file("stdin"))
cat("case,model,b,se\n")
show <- function(case, model, fit) {
  order <- c(2, 3, 1)  # the constant comes last
  errors <- sqrt(diag(vcov(fit)))[order]
  cat(sprintf("%s,%s,%.12g,%.12g\n", case, model, coef(fit)[order], errors), sep = "")
}
censored <- Surv(y, y > 0, type = "left") ~ x + z
record <- function(case, design) {
  show(case, "regress", svyglm(y ~ x + z, design))
  show(case, "poisson", svyglm(c ~ x + z, design, family = quasipoisson, epsilon = 1e-14))
  show(case, "tobit", svysurvreg(censored, design, dist = "gaussian"))
}
replicated <- function(case, design) {
  fits <- list(
    regress = function(rows) lm(y ~ x + z, rows, weights = own),
    poisson = function(rows) glm(c ~ x + z, quasipoisson, rows, weights = own, epsilon = 1e-14),
    tobit = function(rows) survreg(censored, rows, weights = own, dist = "gaussian")
  )
  for (model in names(fits)) {
    refit <- function(own, data) coef(fits[[model]](cbind(data, own)[own > 0, ]))
    show(case, model, withReplicates(design, refit))
  }
}
staged <- function(ids, fpc = NULL, strata = ~h) {
  svydesign(ids, strata = strata, fpc = fpc, weights = ~w, data = d)
}
supplied <- function(stub, ...) {
  columns <- as.matrix(d[grep(paste0("^", stub, "[0-9]"), names(d))])
  svrepdesign(data = d, repweights = columns, weights = ~w, combined.weights = TRUE, ...)
}
sizes <- data.frame(post = 0:3, Freq = 500 + 150 * 0:3)
plain <- staged(~psu)
record("plain", plain)
record("two stages", staged(~ psu + ssu, ~ n1 + n2))
three <- staged(~ psu + ssu + id, ~ n1 + n2 + n3)
record("three stages", three)
record("subpopulation", subset(three, sub == 1))
record("poststrata", postStratify(plain, ~post, sizes))
within <- subset(postStratify(three, ~post, sizes), sub == 1)
show("poststrata within", "regress", suppressWarnings(svyglm(y ~ x + z, within)))
for (rule in c("certainty", "average", "adjust")) {
  options(survey.lonely.psu = rule)
  record(rule, staged(~psu, strata = ~lone))
}
replicated("brr", supplied("brr", type = "BRR"))
replicated("brr mse", supplied("brr", type = "BRR", mse = TRUE))
fay <- supplied("fay", type = "Fay", rho = 0.3)
replicated("fay", fay)
replicated("fay within", subset(fay, sub == 1))
replicated("fay poststrata", postStratify(fay, ~post, sizes))
replicated("bootstrap", supplied("bs", type = "other", scale = 2 / 16, rscales = 1))
replicated("sdr", supplied("fay", type = "successive-difference", mse = TRUE))
replicated("jackknife", supplied("jk", type = "JKn", scale = 1, rscales = rep(0.75, 24), mse = TRUE))
replicated("delete one", as.svrepdesign(staged(~psu, ~n1), "JKn", mse = TRUE))
replicated("no strata", as.svrepdesign(staged(~psu, strata = NULL), "JK1"))
