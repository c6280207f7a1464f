# Rewrites the Golub data in pyscreen/datasets/golub/ from the R package multtest
# (Debian: r-bioc-multtest). Run from the top of the repository: Rscript scripts/export_golub.R

data(golub, package = "multtest")
folder <- file.path("pyscreen", "datasets", "golub")
accession <- golub.gnames[, 3]

samples <- data.frame(AML = golub.cl, t(golub))
names(samples)[-1] <- accession
write.csv(samples, gzfile(file.path(folder, "samples.csv.gz")), row.names = FALSE, quote = FALSE)

genes <- data.frame(accession = accession, description = golub.gnames[, 2])
write.csv(genes, gzfile(file.path(folder, "genes.csv.gz")), row.names = FALSE)
