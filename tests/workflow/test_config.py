import json
import runpy

import jsonschema
import pytest
import yaml

from stablepop import StablepopError
from stablepop.config.loader import config_from_mapping, parse_config
from stablepop.config.project import slug
from stablepop.downloads.inputs import open_config
from tests.data import ROOT

SOURCE = "sources:\n  nz:\n    deaths: d.csv\n"


def load(tmp_path, text, encoding="utf-8"):
    (tmp_path / "config").mkdir(exist_ok=True)
    (tmp_path / "config/config.yaml").write_bytes(text.encode(encoding))
    return open_config(tmp_path)


@pytest.mark.parametrize("code", ["NO", "NA", "004", "250", "ON", "1e3", "1_0", "2020-01-01"])
def test_codes_and_names_stay_the_text_written(tmp_path, code):
    config = load(tmp_path, f"sources:\n  {code}:\n    country: {code}\n    deaths: {code}\n")
    assert config.sources[code].country == config.sources[code].deaths[0].path == code


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_files_as_windows_saves_them(tmp_path, encoding):
    text = (SOURCE + "    country: Côte d'Ivoire\n").replace("\n", "\r\n")
    assert load(tmp_path, text, encoding).sources["nz"].country == "Côte d'Ivoire"


def test_other_encodings_are_refused_by_line(tmp_path):
    with pytest.raises(StablepopError, match="line 4: this is not UTF-8"):
        load(tmp_path, SOURCE + "    country: Côte\n", "cp1252")


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        (SOURCE + "    birhts: b.csv\n", 4, "nearest known one is `births`"),
        (SOURCE + "Projection: {}\n", 4, "nearest known one is `projection`"),
        (SOURCE + "    births: {path: b.csv, shet: A}\n", 4, "`sheet`"),
        (SOURCE + "    births:\n      - a.csv\n      - {pth: b.csv}\n", 6, "`path`"),
        (SOURCE + "    life_table: {closur: kannisto}\n", 4, "`closure`"),
        (SOURCE + "    life_table:\n      path: a.csv\n      closur: x\n", 6, "`closure`"),
        (SOURCE + "projection:\n  scenarios:\n    tfr:\n      tfrr: {}\n", 7, "`tfr`"),
        (SOURCE + "births: b.csv\n", 4, "belongs inside a source"),
        (SOURCE + "    deaths: e.csv\n", 4, "`deaths` is already in line 3"),
        (SOURCE + "life_table:\n  a0: cd\n", 5, "'andreev_kingkade' or 'coale_demeny'"),
        (SOURCE + "projection:\n  horizon: long\n", 5, "a whole number"),
        (SOURCE + "projection:\n  base_years: 2020\n", 5, "'all' or a list"),
        (SOURCE + "projection:\n  base_years:\n    - 2020\n    - soon\n", 7, "a whole number"),
        (SOURCE + "shards: 0\n", 4, "greater than or equal to 1"),
        (SOURCE + "    births:\n", 4, "this is empty"),
        (SOURCE + "    births: {sheet: A}\n", 4, "add `path` or `url`"),
        (SOURCE + "    births: {url: ftp://127.0.0.1/b}\n", 4, "https://"),
        (SOURCE + '    births: "data\\tables.csv"\n', 4, "single quotes"),
        (SOURCE + "    eurostat: [FR]\n", 2, "a source of their own"),
        (SOURCE + "revisions:\n  thresholds: {nnr: 1}\n", 5, "`nrr`"),
        (SOURCE + "\tbirths: b.csv\n", 4, "spaces in place of tabs"),
        (SOURCE + "    births: [b.csv\nshards: 2\n", 5, "line 4"),
        ("sources:\n  nz:\n    country: NZ\n", 2, "has no data"),
        ("", 1, "`sources` is missing"),
        ("just text", 1, "keys and values"),
    ],
)
def test_errors_name_file_line_and_cure(tmp_path, text, line, words):
    with pytest.raises(StablepopError) as caught:
        load(tmp_path, text)
    first, *_ = str(caught.value).splitlines()
    assert first.startswith(f"config/config.yaml, line {line}: ")
    assert words in str(caught.value)


def test_all_faults_are_listed_at_once(tmp_path):
    with pytest.raises(StablepopError, match=r"(?s)line 4: .*birth.*line 5: shards"):
        load(tmp_path, SOURCE + "    birth: b.csv\nshards: many\n")


def test_aliases_work_but_cannot_run_away(tmp_path):
    config = load(tmp_path, "sources:\n  a: &a {deaths: d, country: A}\n  b: {<<: *a, country: B}")
    assert (config.sources["b"].country, config.sources["b"].deaths[0].path) == ("B", "d")
    with pytest.raises(StablepopError, match="alias"):
        load(tmp_path, "sources: &a [*a]")


MERGED = """
shards: 3
life_table: {a0: coale_demeny}
projection:
  horizon: 20
  scenarios: {low: {tfr: {2050: 1.2}}, high: {tfr: {2050: 3}}}
sources:
  shared: {deaths: [a.csv, {path: b.csv, sex: male}], life_table: lt.csv}
  own:
    shards: 1
    life_table: {path: lt.csv, measure: qx, closure: constant_hazard}
    projection: {base_years: [2000], scenarios: {low: {tfr: {2060: 1}}}}
"""


def test_a_sources_settings_merge_key_by_key(tmp_path):
    sources = load(tmp_path, MERGED).sources
    shared, own = sources["shared"], sources["own"]
    assert (shared.shards, own.shards) == (3, 1)
    assert (own.life_table.a0, own.life_table.closure) == ("coale_demeny", "constant_hazard")
    assert (shared.life_table.a0, shared.life_table.closure) == ("coale_demeny", "kannisto")
    assert (own.projection.horizon, own.projection.base_years) == (20, [2000])
    paths = {name: scenario.tfr for name, scenario in own.projection.scenarios.items()}
    assert paths == {"low": {2060: 1}, "high": {2050: 3}}
    assert [(f.path, f.hints()) for f in own.tables()["life_table"]] == [
        ("lt.csv", {"measure": "qx"})
    ]
    assert [f.hints() for f in shared.tables()["deaths"]] == [{}, {"sex": "male"}]


@pytest.mark.parametrize(
    ("top", "own", "a0"),
    [
        ("{}", "{closure: kannisto}", "coale_demeny"),
        ("{a0: andreev_kingkade}", "{closure: kannisto}", "andreev_kingkade"),
        ("{closure: kannisto}", "{a0: andreev_kingkade}", "andreev_kingkade"),
    ],
)
def test_the_uns_tables_get_the_uns_a0_unless_one_is_written(tmp_path, top, own, a0):
    config = load(tmp_path, f"life_table: {top}\n{SOURCE}  un: {{wpp: un, life_table: {own}}}")
    assert config.sources["un"].life_table.a0 == a0
    assert config.sources["nz"].life_table.a0 == "andreev_kingkade"


def test_the_manifests_config_loads_as_itself(tmp_path):
    recorded = load(tmp_path, MERGED).model_dump(mode="json")
    assert parse_config(yaml.safe_dump(recorded), "x").model_dump(mode="json") == recorded


def test_a_download_keeps_its_file_when_the_list_is_reordered(tmp_path):
    def paths(*names):
        urls = [f"http://127.0.0.1/{name}.csv" for name in names]
        files = load(tmp_path, f"sources:\n  a:\n    deaths: {urls}").sources["a"].deaths
        return {file.url: file.path for file in files}

    assert paths("f", "m") == paths("m", "f")
    assert len(set(paths("f", "m").values())) == 2


def test_names_become_distinct_harmless_file_names():
    slugs = [slug(name) for name in ("nz", "NZ", "../nz", "n z", "n/z", "日本", "中国", "x" * 500)]
    assert len({name.lower() for name in slugs}) == len(slugs)
    assert all(name.replace("-", "_").isidentifier() and len(name) < 50 for name in slugs)


def test_generated_pages_are_current():
    for path, text in runpy.run_path(ROOT / "scripts/make_reference.py")["pages"]().items():
        assert (ROOT / path).read_text(encoding="utf-8") == text, "run ./dev docs"


def test_schema_and_loader_accept_the_configs_that_we_show():
    schema = json.loads((ROOT / "config/config.schema.json").read_bytes())
    texts = [MERGED, *(file.read_text(encoding="utf-8") for file in ROOT.glob("config/*.yaml"))]
    for page in ("config/README.md", "docs/scheduling.md"):
        blocks = (ROOT / page).read_text(encoding="utf-8").split("```yaml\n")[1:]
        texts += [text for block in blocks if "sources:" in (text := block.partition("```")[0])]
    for text in texts:
        parse_config(text, "example")
        jsonschema.validate(yaml.safe_load(text.replace(": NO", ": 'NO'")), schema)
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate(yaml.safe_load(SOURCE + "    birhts: b.csv"), schema)


def test_a_mapping_gives_the_same_config_and_norway_is_never_false():
    source = {"deaths": "deaths.csv", "country": "NO", "synthetic": True}
    text = "sources: {no: {deaths: deaths.csv, country: NO, synthetic: true}}"
    assert config_from_mapping({"sources": {"no": source}}, "host") == parse_config(text, "host")
    for sources in ({False: source}, {"no": source | {"country": False}}):
        with pytest.raises(StablepopError, match="NO or OFF as false"):
            config_from_mapping({"sources": sources}, "host")


def test_a_year_that_nobody_could_mean_is_refused_with_its_line():
    text = "sources: {a: {deaths: d.csv}}\nprojection:\n  scenarios:\n    low:\n      tfr:\n"
    with pytest.raises(StablepopError, match=r"line 7: .*20350"):
        parse_config(text + "        2030: 1.5\n        20350: 1.4\n", "config.yaml")
