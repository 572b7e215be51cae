# Snakemake reads this profile by itself.
keep-going: true # one failed point of a sweep must not stop the others
