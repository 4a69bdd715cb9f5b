# Snakemake finds these defaults beside the Snakefile. `stablepop run` uses them too.
cores: all
scheduler: greedy

# A bad file in one source does not hide the faults of the next.
keep-going: true

# The workflow holds a lock that dies with it, and its outputs appear whole under names that hash
# their causes. Snakemake's own lock and records would only need repair after a crash.
nolock: true
ignore-incomplete: true
drop-metadata: true
rerun-triggers: mtime
