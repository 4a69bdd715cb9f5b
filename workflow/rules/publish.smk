rule publish:
    """Join and check all tables, and write them as Parquet with their manifest."""
    input:
        upstream("publish"),
    output:
        directory(PLAN.output("publish")),
    log:
        log_file(PLAN.output("publish")),
    conda:
        ENVIRONMENT
    threads: cores("publish", 2)
    resources:
        mem_mb=memory("publish", 2000, 0),
        runtime=minutes("publish"),
    params:
        script=command("publish"),
    shell:
        "{params.script:q} {output:q}"


rule report:
    """Draw the reports from those tables alone."""
    input:
        upstream("report"),
    output:
        directory(PLAN.output("report")),
    log:
        log_file(PLAN.output("report")),
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory("report", 2000, 1),
        runtime=minutes("report"),
    params:
        script=command("report"),
    shell:
        "{params.script:q} {output:q}"


rule release:
    """Put the finished tables and reports in place, all or nothing."""
    input:
        upstream("release"),
    output:
        directory(PLAN.output("release")),
    log:
        log_file(PLAN.output("release")),
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory("release", 1000, 0),
        runtime=minutes("release"),
    params:
        script=command("release"),
    shell:
        "{params.script:q} {output:q}"
