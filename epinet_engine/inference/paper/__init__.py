"""The published algorithm, written to be read beside the paper. Section numbers in these files are the paper's."""
