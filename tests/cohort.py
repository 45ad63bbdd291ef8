"""One cohort with known genotypes, which PLINK 1.9, PLINK 2 and bcftools write in every format.

It has missing calls, a SNP with three alleles, and an X chromosome on which men are haploid.
"""

import shlex
import subprocess
from typing import NamedTuple

import numpy as np
import pandas as pd

from tests.needs_formats import needs_library, needs_programs

N_SAMPLES, N_SNPS = 150, 60
CAUSAL = ["rs3", "rs50"]
HEADER = (
    "##fileformat=VCFv4.2\n##contig=<ID=1>\n##contig=<ID=2>\n##contig=<ID=10>\n##contig=<ID=X>\n"
    '##FORMAT=<ID=GT,Number=1,Type=String,Description="Call">\n'
    '##FORMAT=<ID=DS,Number=A,Type=Float,Description="Dosage">\n'
    '##FORMAT=<ID=HDS,Number=.,Type=Float,Description="Dosage of each haplotype">\n'
    '##FORMAT=<ID=GP,Number=G,Type=Float,Description="Probabilities">\n'
    "#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\tFORMAT\t"
)
COMMANDS = """
bcftools view source.vcf -Oz -o bgzip.vcf.gz
bcftools view source.vcf -Ob -o packed.bcf
bcftools view source.vcf -Ou -o plain.bcf
bcftools norm -m -any source.vcf -o split.vcf
bcftools view source.vcf -t 1 -Oz -o chr1.vcf.gz
bcftools view source.vcf -t 2 -Oz -o chr2.vcf.gz
bcftools view source.vcf -t 10 -S reversed.txt -Oz -o chr10.vcf.gz
bcftools view source.vcf -t X -Oz -o chrX.vcf.gz
bcftools index -t chr1.vcf.gz
plink2 --vcf source.vcf --psam people.psam --make-pgen --out two
plink2 --pfile two --make-pgen vzs --out zipped
plink2 --pfile two --export vcf --out by_plink2
plink2 --pfile two --export bcf --out by_plink2
plink2 --vcf split.vcf --psam people.psam --make-bed --out one
plink2 --bfile one --export A --out by_plink2
plink2 --bfile one --export A-transpose --out by_plink2
plink2 --bfile one --export bgen-1.1 --out v11
plink2 --bfile one --export bgen-1.2 bits=8 ref-first --out v12
plink2 --bfile one --export bgen-1.3 --out v13
plink2 --bfile one --not-chr X --pca 3 --out pcs
plink1.9 --bfile one --make-bed --out by_plink1
plink1.9 --bfile one --recode A include-alt --out by_plink1
plink1.9 --bfile one --recode A-transpose --out by_plink1
plink1.9 --bfile one --keep-allele-order --recode vcf --out by_plink1
plink1.9 --bfile one --not-chr X --pca 3 --out old_pcs
plink1.9 --bfile one --not-chr X --maf 0.25 --geno 0.02 --write-snplist --out passing
plink2 --vcf dosages.vcf dosage=DS --psam people.psam --make-pgen --out dosages
plink2 --pfile dosages --export vcf vcf-dosage=DS --out sparse_ds
plink2 --pfile dosages --export vcf vcf-dosage=DS-force --out ds
plink2 --pfile dosages --export vcf vcf-dosage=GP --out gp
plink2 --pfile dosages --export bgen-1.2 bits=16 ref-first --out dosages
plink2 --pfile dosages --export A-transpose --out dosages
"""


class Truth(NamedTuple):
    calls: pd.DataFrame  # Copies of each ALT allele, with NaN for no call.
    dosages: pd.DataFrame
    snps: pd.DataFrame
    people: pd.DataFrame


def run(command, folder):
    words = shlex.split(command)
    words += ["--threads", "1", "--memory", "700"] if words[0].startswith("plink") else []
    done = subprocess.run(words, cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, f"{command}\n{done.stdout}{done.stderr}"


def write_cohort(folder):
    needs_programs("plink1.9", "plink2", "bcftools")
    for module in ("bed_reader", "pgenlib", "cyvcf2", "bgen"):
        needs_library(module)
    rng = np.random.default_rng(0)
    names = [f"s{at}" for at in range(N_SAMPLES)]
    is_male = rng.random(N_SAMPLES) < 0.5
    calls, dosages, snps, lines, dosage_lines = {}, {}, {}, [], []
    for at in range(N_SNPS):
        chromosome, position = ["1", "2", "10", "X"][at // 15], 5_000_000 + 1000 * at
        alts = ["G", "T"] if at == 20 else ["G"]
        shares = [0.4, 0.3, 0.3] if at == 20 else [1 - (f := rng.uniform(0.15, 0.7)), f]
        pairs = rng.choice(len(shares), (N_SAMPLES, 2), p=shares)
        is_haploid = is_male & (chromosome == "X")
        pairs[is_haploid, 1] = pairs[is_haploid, 0]
        is_missing = rng.random(N_SAMPLES) < 0.02
        texts = np.where(is_missing[:, None], ".", pairs.astype(str))
        cells = [a if one else f"{a}/{b}" for (a, b), one in zip(texts, is_haploid, strict=True)]
        start = f"{chromosome}\t{position}\trs{at}\tA\t{','.join(alts)}\t.\t.\t.\t"
        lines.append(start + "\t".join(["GT", *cells]))
        for number, alt in enumerate(alts, 1):
            name = f"rs{at}_{alt}" if at == 20 else f"rs{at}"
            calls[name] = np.where(is_missing, np.nan, (pairs == number).sum(axis=1))
            snps[name] = chromosome, position, alt
        if at != 20:
            blur = rng.choice([0, 0.04, 0.3], N_SAMPLES) * np.where(calls[name] > 0, -1, 1)
            dosages[name] = calls[name] + blur
            written = np.char.mod("%g", dosages[name] / (1 + is_haploid))
            cells = [f"{a}:{b.replace('nan', '.')}" for a, b in zip(cells, written, strict=True)]
            dosage_lines.append(start + "\t".join(["GT:DS", *cells]))
    calls = pd.DataFrame(calls, names)
    height = calls[CAUSAL].fillna(1).sum(axis=1) + 0.5 * rng.normal(size=N_SAMPLES) + 170
    people = pd.DataFrame({"#FID": [f"f{at // 3}" for at in range(N_SAMPLES)], "IID": names}, names)
    people = people.assign(SEX=np.where(is_male, 1, 2), height=height.round(3))
    people.to_csv(folder / "people.psam", sep="\t", index=False)
    for file, body in (("source.vcf", lines), ("dosages.vcf", dosage_lines)):
        (folder / file).write_text(HEADER + "\n".join(["\t".join(names), *body, ""]))
    (folder / "reversed.txt").write_text("\n".join(names[::-1]))
    for command in COMMANDS.strip().splitlines():
        run(command, folder)
    places = pd.DataFrame(snps.values(), list(snps), ["chromosome", "position", "allele"])
    return Truth(calls, pd.DataFrame(dosages, names), places, people)
