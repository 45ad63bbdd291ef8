"""Writes cells.h5ad.gz. Run it here, with anndata installed."""

import gzip
from pathlib import Path

if __name__ == "__main__":
    import anndata
    import numpy as np
    import pandas as pd
    from scipy import sparse

    X = np.array([[0, 1.5, 0], [2, 0, 0], [0, 0, 3], [4, 0, 5]], np.float32)
    obs = {
        "status": pd.Categorical(["control", "case", None, "case"], ["control", "case"]),
        "age": pd.array([31, None, 45, 52], "Int64"),
        "batch": list("abcd"),
    }
    cells = anndata.AnnData(
        sparse.csr_matrix(X),
        pd.DataFrame(obs, ["c1", "c2", "c3", "c4"]),
        pd.DataFrame(index=["TP53", "MYC", "EGFR"]),
        layers={"counts": (2 * X).astype(np.int32), "by_gene": sparse.csc_matrix(3 * X)},
    )
    cells.raw = cells[:, :2].copy()
    cells.write_h5ad(path := Path("cells.h5ad"))
    Path("cells.h5ad.gz").write_bytes(gzip.compress(path.read_bytes(), mtime=0))
    path.unlink()
