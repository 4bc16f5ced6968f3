# Writes every other file of this folder, from simulated data. Run it here: Rscript make.R
# It needs bit64, data.table, foreign, haven, sf, sp, survey and tibble. The tests need only its files.

set.seed(1)
csv <- function(table, name) write.csv(table, name, row.names = FALSE, na = "", fileEncoding = "UTF-8")

# Columns of every usual class, and what R makes of them as text.
kinds <- data.frame(
  id = bit64::as.integer64(c("36061000100", "9007199254740993", NA, "-5")),
  serial = 1:4,
  real_serial = as.numeric(1:4),
  deferred = as.character(11:14),
  sorted = sort(c(2.5, 1.5, 4.5, 3.5)),
  whole = c(7L, NA, -2L, 0L),
  real = c(1.5, NA, NaN, 1e-300),
  flag = c(TRUE, NA, FALSE, TRUE),
  name = c("Łódź", NA, "NA", "b"),
  latin = iconv(c("Zürich", "é", "a", "b"), "UTF-8", "latin1"),
  level = factor(c("high", NA, "low", "high"), c("low", "high"), ordered = TRUE),
  day = as.Date(c("2020-02-29", NA, "9999-12-31", "1066-10-14")),
  time = as.POSIXct(c("2020-01-01 00:30:00", NA, "2020-07-01 23:00:05", "2400-01-01 12:00:00"), "Europe/Berlin"),
  span = as.difftime(c(1, 2.5, NA, 4), units = "days"),
  kept = I(c(4, 3, 2, 1))
)
kinds$scaled <- scale(c(1, 2, 4, 9))
kinds$means <- tapply(1:8, rep(1:4, 2), mean)
kinds$limits <- cbind(lower = 1:4, upper = 5:8)
kinds$inner <- data.frame(a = c(9, 8, 7, 6), b = letters[1:4])
flat <- do.call(data.frame, kinds)
flat$id <- as.character(flat$id)
csv(flat, "kinds.csv")
kinds$lists <- list(1, 1:2, "a", NULL)
kinds$complex <- complex(real = 1:4, imaginary = 1)
saveRDS(kinds, "kinds.rds")
saveRDS(kinds, "kinds-2.rds", version = 2, compress = "bzip2")
saveRDS(kinds, "kinds-ascii.rds", ascii = TRUE, compress = "xz")
stream <- gzfile("kinds-native.rds", "wb")
invisible(serialize(kinds, stream, xdr = FALSE))
close(stream)

# A workspace, with much that is no table.
areas <- data.frame(rate = c(12.1, 9.5, 14), se = c(1.5, 1, 2), row.names = c("x", "y", "z"))
fast <- data.table::data.table(code = c("a", "b"), value = 1:2)
parts <- list(first = tibble::tibble(code = "a", value = 3), note = "text")
model <- lm(rate ~ se, areas)
helper <- compiler::cmpfun(function(x, ...) for (k in x) if (k > 1) print(function(y) k + y))
place <- new.env()
place$self <- place
library_function <- stats::median
long <- 1:2e9
bytes <- as.raw(1:9)
save(helper, place, model, library_function, long, bytes, areas, fast, parts, file = "workspace.RData")
saveRDS(structure(list(id = 1:1.5e8), class = "data.frame", row.names = c(NA, -150000000L)), "too-long.rds")

# Codes that the file declares as missing, and text in a format that declares no encoding.
answers <- tibble::tibble(
  hours = haven::labelled_spss(c(40, 98, 20, 99, 30), c(Refused = 98), na_range = c(97, 99)),
  smokes = haven::labelled_spss(c(1, 2, 9, 1, 7), c(Yes = 1, No = 2, Refused = 9), na_values = c(7, 9), label = "Smokes daily")
)
saveRDS(answers, "answers.rds")
haven::write_sav(answers, "answers.sav")
foreign::write.dta(data.frame(name = iconv(c("Łódź", "Płock"), "UTF-8", "cp1250"), value = 1:2), "polish.dta")

# Boundaries: a square with a hole, the square in that hole, and one in two parts.
ring <- function(x, y, size) cbind(x + size * c(0, 1, 1, 0, 0), y + size * c(0, 0, 1, 1, 0))
shapes <- sf::st_sf(
  code = c("A", "B", "C"), rate = c(12.1, 9.5, 14), se = c(1.5, 1, 2),
  outline = sf::st_sfc(
    sf::st_polygon(list(ring(4e5, 58e5, 3000), ring(401000, 5801000, 1000)[5:1, ])),
    sf::st_polygon(list(ring(401000, 5801000, 1000))),
    sf::st_multipolygon(list(list(ring(403000, 58e5, 2000)), list(ring(41e4, 58e5, 500)))),
    crs = 25833
  )
)
saveRDS(shapes, "sf.rds")
saveRDS(sf::as_Spatial(sf::st_cast(shapes, "MULTIPOLYGON")), "sp.rds")
outlines <- shapes["code"]
figures <- sf::st_drop_geometry(shapes)
save(outlines, figures, file = "map.RData")

# Replicate weights, with the errors that survey finds from them.
library(survey)
options(survey.replicates.mse = TRUE)
sample_of <- function(clusters) {
  stratum <- rep(rep(seq_along(clusters), clusters), each = 8)
  data.frame(
    area = paste0("A", 1:4), sex = sample(2, length(stratum), TRUE), stratum, cluster = rep(seq_len(sum(clusters)), each = 8),
    y = round(rnorm(length(stratum), 10), 2), weight = round(runif(length(stratum), 20, 60))
  )
}
replicated <- function(records, ...) {
  as.svrepdesign(svydesign(~cluster, strata = ~stratum, weights = ~weight, data = records), ...)
}
uneven <- sample_of(c(2, 3, 5, 6))
pairs <- sample_of(rep(2, 7))
stratified <- replicated(uneven, type = "JKn")
halves <- weights(replicated(pairs, type = "JKn"), "analysis")[, seq(1, 13, 2)]
designs <- list(
  stratified = stratified,
  calibrated = postStratify(stratified, ~sex, data.frame(sex = 1:2, Freq = 2500)),
  paired = svrepdesign(data = pairs, repweights = halves, weights = ~weight, type = "other", scale = 1, rscales = 1),
  plain = as.svrepdesign(svydesign(~cluster, weights = ~weight, data = uneven), type = "JK1"),
  brr = replicated(pairs, type = "BRR"),
  fay = replicated(pairs, type = "Fay", fay.rho = 0.75),
  bootstrap = replicated(uneven, type = "bootstrap", replicates = 30),
  rescaled = replicated(uneven, type = "subbootstrap", replicates = 30)
)
errors <- factors <- NULL
for (name in names(designs)) {
  design <- designs[[name]]
  records <- cbind(design$variables[c("area", "y")], weight = weights(design, "sampling"))
  stream <- gzfile(paste0(name, ".csv.gz"), "w")
  write.csv(data.frame(records, rep = signif(unname(weights(design, "analysis")), 9)), stream, row.names = FALSE)
  close(stream)
  errors <- rbind(errors, data.frame(design = name, svyby(~y, ~area, design, svymean)))
  factors <- rbind(factors, data.frame(design = name, factor = design$scale * design$rscales))
}
csv(errors, "errors.csv")
csv(factors, "factors.csv")
