rule ingest:
    """Read the raw files of a source into tidy tables."""
    input:
        upstream("ingest"),
    output:
        receipt("ingest"),
    log:
        "logs/ingest/{job}.log",
    threads: cores("ingest", 20)
    resources:
        mem_mb=memory("ingest", 1000, 6),
        runtime=minutes("ingest"),
    shell:
        JOB


rule standard:
    """Find the standard schedule that smooths all populations of a source."""
    input:
        upstream("standard"),
    output:
        receipt("standard"),
    log:
        "logs/standard/{job}.log",
    resources:
        mem_mb=memory("standard", 1000, 6),
        runtime=minutes("standard"),
    shell:
        JOB


rule validate:
    """Check one shard of a source's countries, and put its tables on shared ages."""
    input:
        upstream("validate"),
    output:
        receipt("validate"),
    log:
        "logs/validate/{job}.log",
    resources:
        mem_mb=memory("validate", 1000, 6),
        runtime=minutes("validate"),
    shell:
        JOB


rule life_tables:
    """Build a life table for each sex and country-year."""
    input:
        upstream("life_tables"),
    output:
        receipt("life_tables"),
    log:
        "logs/life_tables/{job}.log",
    resources:
        mem_mb=memory("life_tables", 1000, 6),
        runtime=minutes("life_tables"),
    shell:
        JOB


rule fertility:
    """Compute fertility rates by age."""
    input:
        upstream("fertility"),
    output:
        receipt("fertility"),
    log:
        "logs/fertility/{job}.log",
    resources:
        mem_mb=memory("fertility", 1000, 3),
        runtime=minutes("fertility"),
    shell:
        JOB


rule stable:
    """Find intrinsic rates, stable populations and momentum."""
    input:
        upstream("stable"),
    output:
        receipt("stable"),
    log:
        "logs/stable/{job}.log",
    resources:
        mem_mb=memory("stable", 1000, 6),
        runtime=minutes("stable"),
    shell:
        JOB


rule cohorts:
    """Follow each year of birth through the period rates."""
    input:
        upstream("cohorts"),
    output:
        receipt("cohorts"),
    log:
        "logs/cohorts/{job}.log",
    resources:
        mem_mb=memory("cohorts", 1000, 6),
        runtime=minutes("cohorts"),
    shell:
        JOB


rule project:
    """Project the populations, and fit growth curves."""
    input:
        upstream("project"),
    output:
        receipt("project"),
    log:
        "logs/project/{job}.log",
    resources:
        mem_mb=memory("project", 1000, 6),
        runtime=minutes("project"),
    shell:
        JOB


rule forecast:
    """Forecast with intervals, and test the method on the past."""
    input:
        upstream("forecast"),
    output:
        receipt("forecast"),
    log:
        "logs/forecast/{job}.log",
    resources:
        mem_mb=memory("forecast", 2000, 6),
        runtime=minutes("forecast"),
    shell:
        JOB


rule batch:
    """Do all the stages of a shard or of small sources in one process, as `stablepop run` plans it."""
    input:
        upstream("batch"),
    output:
        receipt("batch"),
    log:
        "logs/batch/{job}.log",
    resources:
        mem_mb=memory("batch", 2000, 6),
        runtime=minutes("batch"),
    shell:
        JOB
