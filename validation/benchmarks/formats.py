"""The memory and time of reading one genome from each format. plink2 writes the files."""

import shutil
import subprocess
import time
from pathlib import Path
from tempfile import TemporaryDirectory

from pystabs.io import read_genotypes
from validation.benchmarks.comparison import Table
from validation.benchmarks.measuring import in_new_process
from validation.benchmarks.workloads import Workloads

# Each file, and the arguments that make it from the first. One call in a hundred is missing.
_FILES = {
    "calls.bed": "--dummy {n_samples} {n_snps} 0.01 acgt --seed 1 --make-bed",
    "calls.pgen": "--bfile calls --make-pgen",
    "calls.vcf.gz": "--bfile calls --export vcf bgz",
    "calls.bgen": "--bfile calls --export bgen-1.3 bits=8",
    "dosages.pgen": "--dummy {n_samples} {n_snps} 0.01 acgt dosage-freq=0.1 --seed 1 --make-pgen",
}


def reading(workloads: Workloads) -> Table:
    n_samples, n_snps = (100, 2000) if workloads.tiny else (2000, 500_000)
    yield [f"{n_samples:,} x {n_snps:,} from", "CPU seconds", "Peak memory, MB", "Against .bed"]
    if shutil.which("plink2") is None:
        yield ["Not run: plink2 is not on the path", "", "", ""]
        return
    with TemporaryDirectory() as folder:
        peaks = []
        for name in list(_FILES)[: 2 if workloads.tiny else None]:
            arguments = _FILES[name].format(n_samples=n_samples, n_snps=n_snps).split()
            common = ["--threads", "1", "--memory", "2000", "--out", name.partition(".")[0]]
            subprocess.run(
                ["plink2", *arguments, *common], cwd=folder, check=True, capture_output=True
            )
            taken, peak = in_new_process(_read, Path(folder, name))
            peaks.append(peak)
            yield [name, f"{taken:.3g}", f"{peak:.0f}", f"{peak / peaks[0]:.2f}"]


def _read(path: Path) -> float:
    start = time.process_time()
    read_genotypes(path, progress=False)
    return time.process_time() - start
