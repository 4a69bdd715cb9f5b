import shutil
import subprocess
import sys

import pytest

from stablepop.cli import COMMANDS, build_parser, main
from stablepop.publishing.published import changed_inputs
from tests.data import ROOT
from tests.projects import hashes, published, stablepop
from tests.workflow.small import LAST, ODD, csv, edit_config, manifest, run, table


@pytest.fixture
def call(capsys, monkeypatch):
    """The command in this process, for what starts no workflow."""
    monkeypatch.setenv("STABLEPOP_DEBUG", "1")

    def invoke(*arguments, status=0):
        try:
            code = main([str(argument) for argument in arguments])
        except SystemExit as stop:
            code = stop.code
        printed = capsys.readouterr()
        assert code == status, printed
        return printed.err if status else printed.out

    return invoke


def test_help_loads_no_heavy_library():
    code = "import sys, stablepop.cli as c; c.build_parser(); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "stablepop.cli.run" in loaded
    assert not {"numpy", "pandas", "pyarrow", "pydantic", "snakemake", "yaml"} & set(loaded)


def test_the_manual_has_every_command_and_flag():
    page = (ROOT / "docs/commands.md").read_text(encoding="utf-8")
    commands = build_parser()._subparsers._group_actions[0].choices
    assert tuple(commands) == COMMANDS
    for name, parser in commands.items():
        assert f"stablepop {name}" in page
        flags = {flag for action in parser._actions for flag in action.option_strings}
        assert {flag for flag in flags - {"-h", "--help"} if flag not in page} == set()


@pytest.mark.parametrize(
    "words",
    [
        [],
        ["walk"],
        ["run", "--cores", "0"],
        ["run", "--country", "NZ"],
        ["run", "--credit", "Me"],
        ["run", "--deaths", "d", "--reference", "mean"],
        ["show", "X", "soon"],
    ],
)
def test_a_wrong_call_has_status_2(call, words):
    assert "usage: stablepop" in call(*words, status=2)


@pytest.mark.parametrize("words", [["run"], ["update"], ["verify"], ["report"], ["show", "X"]])
def test_a_folder_that_is_no_project_is_left_alone(call, tmp_path, words):
    assert "does not exist" in call(*words, "--directory", tmp_path, status=1)
    assert list(tmp_path.iterdir()) == []


def test_init_never_overwrites(call, tmp_path):
    call("init", tmp_path)
    call("init", tmp_path)
    (tmp_path / "config/config.yaml").write_text("mine")
    shutil.rmtree(tmp_path / "data")
    before = hashes(tmp_path)
    assert "already exists" in call("init", tmp_path, status=1)
    assert hashes(tmp_path) == before


def test_files_on_the_command_line_write_their_config_but_never_over_another(
    small_project, tmp_path
):
    raw = small_project / "data/raw/plain"
    flags = ["run", "--deaths", "deaths.csv", "--population", "population.csv", "--no-reports"]
    flags += ["--reference", "january", "--credit", "An office"]
    flags += ["--directory", tmp_path / "new", "--country"]
    stablepop(*flags, "Synthetic Young", cwd=raw)
    assert set(published(tmp_path / "new", "life_tables")["country"]) == {"Synthetic Young"}
    source = manifest(tmp_path / "new")["config"]["sources"]["main"]
    assert (source["credit"], source["population"][0]["reference"]) == ("An office", "january")
    before = hashes(tmp_path / "new/config")
    assert "Nothing to be done" in stablepop(*flags, "Synthetic Young", cwd=raw).stdout
    assert "Nothing to be done" in stablepop("run", "--no-reports", cwd=tmp_path / "new").stdout
    assert "different config" in stablepop(*flags, "NO", cwd=raw, status=1).stderr
    assert hashes(tmp_path / "new/config") == before


def test_another_config_and_snakemake_flags(project, tmp_path):
    before = hashes(project)
    text = (project / "config/config.yaml").read_text().replace("horizon: 10", "horizon: 11")
    (tmp_path / "other.yaml").write_text(text)
    flags = ["run", "--directory", project, "--config", "other.yaml", "--"]
    planned = stablepop(*flags, "--dry-run", cwd=tmp_path).stdout
    assert "rule project" in planned
    assert "rule life_tables" not in planned
    assert "Done." not in planned
    assert "--no-such" in stablepop(*flags, "-n", "--no-such", cwd=tmp_path, status=1).stderr
    assert hashes(project) == before


def test_a_run_does_not_reprint_the_revisions_of_an_earlier_one(call, project):
    """The indicators are published anew, but no figure changes."""
    (project / "data/raw/archive").mkdir()
    flags = ["run", "--directory", project, "--no-reports"]
    (project / "data/raw/plain/births.csv").write_bytes(csv(table("births", last_year=2021)))
    assert "Revisions: country-years: 0 new, 0 gone, 2 revised" in stablepop(*flags).stdout
    shutil.rmtree(project / "data/processed")
    assert "Revisions" not in stablepop(*flags).stdout
    assert len(published(project, "revisions")) > 0


def test_show_prints_the_published_figures(call, small_project):
    rows = published(small_project, "indicators").query("source == 'plain'")
    rows = rows[rows["country"] == "Synthetic Young"].set_index("year")
    flags = ["--directory", small_project]
    for year, words in ((2022, []), (2020, [2020])):
        text = call("show", "synthetic young", *words, *flags)
        assert f"Synthetic Young, {year} (source: plain; synthetic data)" in text
        assert f"{rows.at[year, 'nrr']:.3f}" in text
        assert f"{rows.at[year, 'e0_female']:.2f}" in text
        assert ODD in text
    assert '"Synthetic Ageing"' in call("show", "Synthetic Aging", *flags, status=1)
    assert "It has 2020–" in call("show", "Synthetic Young", 1900, *flags, status=1)


def test_report_needs_the_published_tables_alone(call, small_project, tmp_path):
    shutil.copytree(small_project / "data/processed", tmp_path / "data/processed")
    call("report", "--directory", tmp_path)
    assert hashes(tmp_path / "reports") == hashes(small_project / "reports")
    assert hashes(tmp_path / "data/processed") == hashes(small_project / "data/processed")


def test_workbooks_on_request_outlast_a_run(call, project):
    assert not list(project.glob("reports/**/*.xlsx"))
    call("report", "--directory", project, "--workbooks")
    assert run(project) == set()
    assert len(list(project.glob("reports/**/*.xlsx"))) == 3


def test_workbooks_from_the_config(project):
    edit_config(project, lambda config: config.update(report={"workbooks": True}))
    assert run(project) == LAST
    assert len(list(project.glob("reports/**/*.xlsx"))) == 3


def test_verify_and_diff_see_an_edited_table(call, project, small_project):
    assert "No published figure changed" in call("diff", small_project, project)
    rows = published(project, "life_tables")
    rows.loc[5, "ex"] += 1
    rows[:-1].to_parquet(project / "data/processed/life_tables.parquet")
    assert "life_tables.parquet has changed" in call("verify", "--directory", project, status=1)
    changes = call("diff", small_project, project / "data/processed")
    assert "life_tables: 0 rows new, 1 gone; 1 figures revised" in changes
    (project / "data/processed/life_tables.parquet").write_bytes(b"torn")
    assert "damaged" in call("diff", small_project, project, status=1)
    run(project, "--no-reports")
    assert hashes(project / "data/processed") == hashes(small_project / "data/processed")


def test_an_edited_figure_is_flagged_and_its_report_goes_with_it(call, project):
    rows = published(project, "indicators")
    rows.assign(tfr=rows["tfr"] + 1).to_parquet(project / "data/processed/indicators.parquet")
    shown = stablepop("show", "Synthetic Ageing", "--directory", project)
    assert "differs from the manifest" in shown.stderr
    call("report", "--directory", project)
    run(project, "--no-reports")
    assert "No current report" in (project / "reports/index.html").read_text()


def test_show_gives_a_finding_for_its_own_years_alone(call, small_project, tmp_path):
    copy = shutil.copytree(small_project / "data/processed", tmp_path / "copy")
    finding = {"source": "plain", "country": None, "year": 2020, "last_year": 2022}
    finding |= {"severity": "warning", "message": "2020, 2022: Odd."}
    published(small_project, "findings")[:1].assign(**finding).to_parquet(copy / "findings.parquet")
    for year, expected in ((2020, True), (2021, False), (2022, True)):
        assert ("Odd." in call("show", "Synthetic Ageing", year, "--directory", copy)) == expected


def test_an_input_that_only_moved_has_not_changed():
    def inputs(**files):
        return [{"kind": "deaths", "path": path, "sha256": sha} for path, sha in files.items()]

    old = inputs(women="1", men="2")
    assert changed_inputs(old, inputs(females="1", men="2")) == []
    assert changed_inputs(old, inputs(women="2", men="1")) == ["men", "women"]
    assert changed_inputs(old, inputs(women="1", males="3")) == ["males", "men"]
