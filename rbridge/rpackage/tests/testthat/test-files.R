written <- function(..., fileext = "") {
  path <- tempfile(fileext = fileext)
  writeLines(enc2utf8(c(...)), path, useBytes = TRUE)
  path
}

needs_module <- function(module) {
  if (!identical(Sys.getenv("PYSTABS_REQUIRE_FORMATS"), "1")) skip_if_not(reticulate::py_module_available(module))
}

write_vcf <- function(calls, at, chromosome) {
  cells <- matrix(c("0/0", "0/1", "1/1")[calls[, at] + 1], nrow(calls))
  written(
    "##fileformat=VCFv4.2", '##FORMAT=<ID=GT,Number=1,Type=String,Description="Call">',
    paste(c("#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\tFORMAT", rownames(calls)), collapse = "\t"),
    paste(chromosome, 100 * at, colnames(calls)[at], "G\tA\t.\t.\t.\tGT", apply(cells, 2, paste, collapse = "\t"), sep = "\t")
  )
}

test_that("a table keeps its types, its gaps and its row names", {
  path <- written("id;x;ok;site;dose", "007;1,5;TRUE;Z\u00fcrich;2", "08;-99;NA;;1", "9;3;FALSE;b;2")
  expected <- data.frame(
    x = c(1.5, NA, 3), ok = c(TRUE, NA, FALSE), site = c("Z\u00fcrich", NA, "b"), dose = factor(c(2, 1, 2)),
    row.names = c("007", "08", "9")
  )
  expect_identical(read_data(path, na_values = -99, categorical = "dose"), expected)
  expect_identical(read_data(written("a,b", "1,2")), data.frame(a = 1, b = 2))
  expect_refusal(read_data(written("1.5,2", "3,4")), "header_row = 0")
  expect_refusal(read_data(path, exclude = c("x", "doze")), "Did you mean 'dose'")
})

test_that("R's own files come back as they were", {
  needs_module("rdata")
  frame <- data.frame(x = c(0.1, NA), status = factor(c("control", "case"), c("control", "case")), row.names = c("a", "b"))
  saveRDS(frame, path <- tempfile())
  expect_identical(read_data(path), frame)
})

test_that("VCF files split by chromosome give the result of their calls", {
  needs_module("cyvcf2")
  paths <- c(write_vcf(calls, 1:12, "2"), write_vcf(calls[80:1, ], 13:20, "X"))
  cohort <- read_genotypes(paths)
  expect_equal(as.matrix(cohort), calls)
  expect_equal(as.matrix(cohort[c("s9", "s2"), c(15, 3)]), calls[c(9, 2), c(15, 3)])
  fit <- quick(cohort, rev(height))
  expect_identical(fit$stability, quick(calls, height)$stability)
  expect_identical(unique(fit$table$allele), "A")

  is_common <- pmin(colMeans(calls), 2 - colMeans(calls)) / 2 >= 0.4 & seq_len(20) %in% 2:12
  expect_warning(some <- read_genotypes(paths, maf = 0.4, region = "chr2", exclude = "rs1"), "8 outside the region")
  expect_identical(colnames(some), colnames(calls)[is_common])
  expect_output(print(quick(some, height, q = 1)), "excluded by name")
  expect_refusal(read_data(paths[1]), "read_genotypes")
})

test_that("PLINK's tables follow PLINK's rules, and are matched on both identifiers", {
  stem <- write_plink(calls)
  families <- paste0("f", 1:80)
  writeLines(paste(families, replace(rownames(calls), 80, "s1"), 0, 0, 1:2, -9), paste0(stem, ".fam"))
  rows <- paste(families, rownames(calls), replace(height, 2, -9))[79:1]
  expect_warning(traits <- read_data(written("FID IID height", rows)), "-9 in 1 cell")
  expect_true(is.na(traits["s2", "height"]))
  traits <- traits[rownames(traits) != "s2", , drop = FALSE]
  expected <- quick(calls[-c(2, 80), ], height[-c(2, 80)])$stability
  expect_warning(fit <- quick(plink(stem), traits["height"]), "Left out 2")
  expect_identical(fit$stability, expected)
  expect_warning(both <- join_tables(traits = traits, cohort = plink(stem)), "78 remain")
  expect_identical(quick(both$cohort, both$traits$height)$stability, expected)
  expect_warning(expect_identical(dim(read_genotypes(stem, samples = traits)), c(78L, 20L)), "2 samples")
})

test_that("the sex and a SNP can be covariates", {
  stem <- write_plink(calls)
  writeLines(paste("f", rownames(calls), 0, 0, 1:2, height), paste0(stem, ".fam"))
  cohort <- plink(stem)
  people <- read_samples(cohort)
  expect_equal(people$PHENOTYPE, unname(height))
  expected <- quick(calls[, -3], height, covariates = cbind(rep(1:2, 40), calls[, 3]))
  expect_identical(quick(cohort, people["PHENOTYPE"], covariates = ~ SEX + rs3)$stability, expected$stability)
})

test_that("gene sets and intervals become groups", {
  sets <- read_groups(written("a\tna\trs3\trs4\tTP53\tMYC", "b\tna\trs15"))
  expect_identical(sets, list(a = c("rs3", "rs4", "TP53", "MYC"), b = "rs15"))
  expect_warning(quick(calls, height, group_lasso(sets)), "2 of the 5 names in groups")
  cohort <- plink(write_plink(calls))
  genes <- written("chr2\t300\t400\tA", "chrX\t1499\t1500\tB")
  expect_warning(expect_identical(read_groups(genes, cohort), list(A = "rs4", B = "rs15")), "in none")
  expect_warning(expect_identical(read_groups(genes, cohort, flank = 1)$A, c("rs3", "rs4")), "in none")
})

test_that("the characteristics of a GEO series are its samples' columns", {
  path <- written(
    "!Series_title\tA", "!Sample_characteristics_ch1\tage: 31\tsex: F", "!series_matrix_table_begin",
    "ID_REF\ta\tb", "g1\t1.5\t2", "!series_matrix_table_end"
  )
  expect_identical(read_data(path), data.frame(g1 = c(1.5, 2), row.names = c("a", "b")))
  expect_identical(read_samples(path), data.frame(age = c(31, NA), sex = c(NA, "F"), row.names = c("a", "b")))
})
