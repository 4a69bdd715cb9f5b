rule publish:
    """Join and check all tables, and write them as Parquet with their manifest."""
    input:
        upstream("publish"),
    output:
        PLAN.receipt("publish"),
    log:
        log_file(PLAN.receipt("publish")),
    threads: cores("publish", 2)
    resources:
        mem_mb=memory("publish", 2000, 1),
        runtime=minutes("publish"),
    shell:
        JOB


rule report:
    """Draw the reports from those tables alone."""
    input:
        upstream("report"),
    output:
        PLAN.receipt("report"),
    log:
        log_file(PLAN.receipt("report")),
    resources:
        mem_mb=memory("report", 2000, 1),
        runtime=minutes("report"),
    shell:
        JOB


rule release:
    """Put the finished tables and reports in place."""
    input:
        upstream("release"),
    output:
        PLAN.receipt("release"),
    log:
        log_file(PLAN.receipt("release")),
    localrule: True
    resources:
        mem_mb=memory("release", 1000, 0),
        runtime=minutes("release"),
    shell:
        JOB


rule table:
    """Let a published table be a target, or the input of a host workflow's rule."""
    input:
        PLAN.receipt("release"),
    output:
        # Without `update`, Snakemake would first delete what the release has just put there.
        update(f"{PROCESSED}/{{table}}.parquet"),
    log:
        "logs/table/{table}.log",
    wildcard_constraints:
        table="|".join(TABLES),
    localrule: True
    shell:
        "ls {output:q} >{log:q}"
