"""Files in, results out: tables, group files and PLINK genotypes."""

from pystabs._inputs.genotypes import Genotypes
from pystabs.io._groups import read_groups
from pystabs.io._join import join_tables
from pystabs.io._plink import read_plink
from pystabs.io._read import read_table
from pystabs.io._write import write_table

__all__ = ["Genotypes", "join_tables", "read_groups", "read_plink", "read_table", "write_table"]
