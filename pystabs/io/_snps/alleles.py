"""The order in which VCF and BGEN list the probabilities of genotypes."""

from functools import cache

import numpy as np

from pystabs._typing import Singles


@cache
def copies_by_genotype(n_alleles: int, ploidy: int) -> Singles:
    """Return the copies of each allele (columns) in each genotype (rows). One copy of one is 2.

    >>> copies_by_genotype(3, 2)[:, 1].tolist()  # 0/0, 0/1, 1/1, 0/2, 1/2, 2/2
    [0.0, 1.0, 2.0, 0.0, 1.0, 0.0]
    """
    single = np.eye(n_alleles, dtype=np.float32)
    higher, lower = np.tril_indices(n_alleles)
    return 2 * single if ploidy == 1 else single[higher] + single[lower]
