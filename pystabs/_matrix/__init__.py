"""Dense, sparse and genotype matrices behind one interface."""
