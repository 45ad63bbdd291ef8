"""Write the example cohort, as a study would hand it over, into the folder cohort."""

import gzip
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.stats import norm

FOLDER = Path(__file__).with_name("cohort")
N_SAMPLES, N_BLOCKS, BLOCK = 600, 40, 10  # Blocks of linked SNPs, on each of three chromosomes.
CAUSAL = {"rs1085": 2.6, "rs1534": -2.6, "rs1542": 2.8}  # Centimetres a copy.
VCF_HEADER = (
    "##fileformat=VCFv4.2\n##contig=<ID={0}>\n"
    '##FORMAT=<ID=GT,Number=1,Type=String,Description="Genotype">\n'
    "#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\tFORMAT\t"
)


def haplotypes(rng: np.random.Generator, population: np.ndarray) -> np.ndarray:
    """Return (SNP, sample, copy). The SNPs of a block cut one normal variable, with noise."""
    shape = (3 * N_BLOCKS, 1, N_SAMPLES, 2)
    noise = 0.15 * rng.normal(size=(3 * N_BLOCKS, BLOCK, N_SAMPLES, 2))
    cuts = norm.ppf(rng.uniform(0.03, 0.5, (*shape[:2], 1, 1)))
    drift = 0.25 * rng.normal(size=(*shape[:2], 1, 1)) * population[:, None]
    return (rng.normal(size=shape) + noise < cuts + drift).reshape(-1, N_SAMPLES, 2)


def write(name: str, text: str) -> None:
    content = gzip.compress(text.encode(), mtime=0) if name.endswith(".gz") else text.encode()
    (FOLDER / name).write_bytes(content)


def main() -> None:
    rng = np.random.default_rng(1)
    population, sex = rng.choice([-1, 1], N_SAMPLES), rng.choice([1, 2], N_SAMPLES)
    counts = haplotypes(rng, population).sum(axis=2)
    names = [f"rs{1000 + at}" for at in range(len(counts))]
    people = pd.DataFrame({"FID": [f"fam{at}" for at in range(N_SAMPLES)]})
    people["IID"] = [f"id{at:03}" for at in range(N_SAMPLES)]
    calls = np.where(
        rng.random(counts.shape) < 0.01, "./.", np.array(["0/0", "0/1", "1/1"])[counts]
    )
    genes = []
    for chromosome, own in enumerate(np.split(np.arange(len(counts)), 3), 1):
        lines = [VCF_HEADER.format(chromosome) + "\t".join(people["IID"])]
        for step, at in enumerate(own):
            position = 1_000_000 + 2000 * step + 80_000 * (step // BLOCK)
            ref, alt = rng.choice(list("ACGT"), 2, replace=False)
            start = f"{chromosome}\t{position}\t{names[at]}\t{ref}\t{alt}\t.\tPASS\t.\tGT\t"
            lines.append(start + "\t".join(calls[at]))
            if step % BLOCK == 2:
                genes.append(
                    f"chr{chromosome}\t{position}\t{position + 10_000}\tGENE{at // BLOCK + 1}\n"
                )
        write(f"chr{chromosome}.vcf.gz", "\n".join(lines) + "\n")
    write("genes.bed", "".join(genes))

    genetic = sum(effect * counts[names.index(name)] for name, effect in CAUSAL.items())
    height = 176 - 12 * (sex == 2) + 2 * population + genetic + 5 * rng.normal(size=N_SAMPLES)
    height = np.where(rng.random(N_SAMPLES) < 0.02, -9, height.round(1))
    varying = counts[counts.std(axis=1) > 0].T
    components = np.linalg.svd((varying - varying.mean(0)) / varying.std(0), False)[0][:, :2]
    components *= np.sign(components[0])
    tables = {
        "traits.txt": people.assign(height=height).sample(frac=1, random_state=0),
        "people.csv": pd.DataFrame({"id": people["IID"], "sex": np.where(sex == 1, "M", "F")}),
        "pcs.eigenvec": people.assign(PC1=components[:, 0], PC2=components[:, 1]),
    }
    for name, table in tables.items():
        mark = "," if name.endswith(".csv") else " "
        write(name, table.to_csv(sep=mark, index=False, float_format="%.4g", lineterminator="\n"))


if __name__ == "__main__":
    FOLDER.mkdir(exist_ok=True)
    main()
