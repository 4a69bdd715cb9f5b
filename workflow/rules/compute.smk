rule ingest:
    """Read the raw files of one source into tidy tables."""
    input:
        raw_files,
    output:
        directory(f"{WORK}/ingest/{{job}}"),
    log:
        "logs/ingest/{job}.log",
    conda:
        ENVIRONMENT
    threads: cores("ingest", 20)
    resources:
        mem_mb=memory("ingest", 1000, 6),
        runtime=minutes("ingest"),
    params:
        script=command("ingest"),
    shell:
        "{params.script:q} {output:q}"


rule validate:
    """Check one shard of a source's countries, and put its tables on shared ages."""
    input:
        upstream("validate"),
    output:
        directory(f"{WORK}/validate/{{job}}"),
    log:
        "logs/validate/{job}.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory("validate", 1000, 6),
        runtime=minutes("validate"),
    params:
        script=command("validate"),
    shell:
        "{params.script:q} {output:q}"


rule life_tables:
    """Build a life table for each sex and country-year."""
    input:
        upstream("life_tables"),
    output:
        directory(f"{WORK}/life_tables/{{job}}"),
    log:
        "logs/life_tables/{job}.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory("life_tables", 1000, 6),
        runtime=minutes("life_tables"),
    params:
        script=command("life_tables"),
    shell:
        "{params.script:q} {output:q}"


rule fertility:
    """Compute fertility rates by age."""
    input:
        upstream("fertility"),
    output:
        directory(f"{WORK}/fertility/{{job}}"),
    log:
        "logs/fertility/{job}.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory("fertility", 1000, 3),
        runtime=minutes("fertility"),
    params:
        script=command("fertility"),
    shell:
        "{params.script:q} {output:q}"


rule stable:
    """Find intrinsic rates, stable populations and momentum."""
    input:
        upstream("stable"),
    output:
        directory(f"{WORK}/stable/{{job}}"),
    log:
        "logs/stable/{job}.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory("stable", 1000, 6),
        runtime=minutes("stable"),
    params:
        script=command("stable"),
    shell:
        "{params.script:q} {output:q}"


rule project:
    """Project the populations, and fit growth curves."""
    input:
        upstream("project"),
    output:
        directory(f"{WORK}/project/{{job}}"),
    log:
        "logs/project/{job}.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory("project", 1000, 6),
        runtime=minutes("project"),
    params:
        script=command("project"),
    shell:
        "{params.script:q} {output:q}"
