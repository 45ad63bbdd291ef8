"""From a file of genotypes to the SNPs and samples that were asked for, whatever the format."""
