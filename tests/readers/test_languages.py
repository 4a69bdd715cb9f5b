"""Labels in each language, written as its offices write them."""
# ruff: noqa: E501

import pandas as pd
import pytest

from stablepop.readers.labels import vocabulary
from stablepop.readers.labels.names import country_named
from stablepop.readers.labels.numbers import parse_cell
from stablepop.readers.labels.periods import parse_period, references_in
from stablepop.readers.labels.terms import (
    BOTH,
    FEMALE,
    MALE,
    axis_named,
    flag_meanings,
    is_total,
    parse_sex,
    parse_sexes,
    sexes_in,
)
from tests.readers.formats.writers import xlsx
from tests.readers.synthetic import codes, figures, lines, read

# The headings of year, sex, age and deaths; men, women, total; ages 0, 1-4, 5+ and unknown.
TABLES = {
    "cp1250 Polish": "Rok|Płeć|Wiek|Zgony|Mężczyźni|Kobiety|Ogółem|0 lat|1-4 lata|5 lat i więcej|Wiek nieznany",
    "iso8859_2 Polish": "Rok|Płeć|Wiek|Zgony|Mężczyźni|Kobiety|Ogółem|poniżej 1 roku|1-4|5 i więcej|nieustalony",
    "cp1250 Czech": "Rok|Pohlaví|Věk|Zemřelí|Muži|Ženy|Celkem|0|1 až 4 roky|5 a více let|Nezjištěno",
    "cp1250 Slovak": "Rok|Pohlavie|Vek|Zomretí|Muži|Ženy|Spolu|0 rokov|od 1 do 4 rokov|5 rokov alebo viac|Nezistený",
    "cp1250 Hungarian": "Év|Nem|Korcsoport|Halálozások|Férfi|Nő|Összesen|1 év alatt|1–4 éves|5 éves és idősebb|Ismeretlen",
    "cp1250 Romanian": "Anul|Sexe|Grupe de vârstă|Decedaţi|Masculin|Feminin|Total|sub 1 an|1- 4 ani|5 ani şi peste|Nedeclarată",
    "cp1251 Bulgarian": "Година|Пол|Възраст|Умирания|Мъже|Жени|Общо|Под 1 година|1 - 4|5 и повече години|Непоказана",
    "cp1251 Serbian": "Година|Пол|Старост|Умрли|Мушко|Женско|Укупно|Одојчад|1–4|5 и више година|Непознато",
    "cp1250 Serbian": "Godina|Pol|Starost|Umrli|Muško|Žensko|Ukupno|0|1–4|5 i više godina|Nepoznato",
    "cp1250 Croatian": "Godina|Spol|Dob|Umrli|Muškarci|Žene|Ukupno|0|1 – 4|5 i više|Nepoznato",
    "cp1250 Slovene": "Leto|Spol|Starost|Umrli|Moški|Ženske|Starost - SKUPAJ|0 let|1-4 leta|5 ali več let|Neznano",
    "cp1257 Estonian": "Aasta|Sugu|Vanuserühm|Surnud|Mehed|Naised|Vanuserühmad kokku|0|1-4|5 ja vanemad|Vanus teadmata",
    "cp1257 Latvian": "Gads|Dzimums|Vecums|Mirušie|Vīrieši|Sievietes|Pavisam|0 gadi|1–4 gadi|5 gadi un vairāk|Nezināms",
    "cp1257 Lithuanian": "Metai|Lytis|Amžius|Mirusieji|Vyrai|Moterys|Iš viso pagal amžių|0|1–4|5 ir vyresni|Nenurodyta",
    "cp1253 Greek": "Έτος|Φύλο|Ομάδες ηλικιών|Θάνατοι|Άρρενες|Θήλεις|ΣΥΝΟΛΟ|Κάτω του έτους|1-4 ετών|5 ετών και άνω|Άγνωστη",
    "cp1254 Turkish": "Yıl|Cinsiyet|Yaş grubu|Ölüm sayısı|Erkek|KADIN|Toplam|1 yaş altı|1-4|5 ve üzeri|Bilinmeyen",
    "cp1251 Russian": "Год|Пол|Возраст (лет)|Число умерших|Мужчины|Женщины|Всего|до 1 года|1-4 года|5 лет и старше|Возраст не указан",
    "koi8_r Russian": "Год|Пол|Возраст|Умершие|мужской|женский|Итого|моложе 1 года|от 1 до 4 лет|5 и более|Неизвестно",
    "cp1251 Ukrainian": "Рік|Стать|Вік|Померлі|Чоловіки|Жінки|Усього|до 1 року|1-4 роки|5 років і старше|Вік невідомий",
    "cp1256 Arabic": "السنة|الجنس|فئات العمر|الوفيات|ذكور|إناث|المجموع|أقل من سنة|4 - 1 سنوات|5 سنوات فأكثر|غير مبين",
    "utf-8 Arabic": "السنة|النوع|العمر|الوفيات|ذكـــور|اناث|الجملة|٠|١-٤|٥+|غير معروف",
    "utf-8 Indonesian": "Tahun|Jenis Kelamin|Kelompok Umur|Kematian|Laki-laki|Perempuan|Jumlah|kurang dari 1 tahun|1 s.d. 4 tahun|5 tahun ke atas|Tidak diketahui",
    "cp932 Japanese": "年次|性別|年齢階級|死亡数|男|女|総　数|０歳|１～４歳|５歳以上|年齢不詳",
    "euc_jp Japanese": "年次|男女別|年齢(5歳階級)|死亡数|男性|女性|合計|1歳未満|1歳以上5歳未満|5歳以上|不詳",
    "euc_kr Korean": "시점|성별|연령별|사망자수 (명)|남자|여자|계|0세|1 - 4세|5세이상|연령미상",
    "gbk Chinese": "年份|性别|年龄组|死亡人数|男|女|总计|不满1岁|1至4岁|5岁及以上|不详",
    "big5 Chinese": "年別|性別|年齡|死亡人數|男|女|總計|未滿1歲|1-4歲|5歲以上|不詳",
    "utf-8 bilingual": "Yıl - Year|Cinsiyet / Sex|Yaş Age|Ölümler|Erkek-Male|Kadın\u00a0Female|Toplam - Total|0|1-4 yaş / 1-4 years|5 ve üzeri - 5 and over|Bilinmeyen-Unknown",
    "utf-8 beside Thai": "ปี Year|เพศ Sex|อายุ Age|Deaths|ชาย Male|หญิง Female|รวม Total|0|1-4|5 ปีขึ้นไป 5 and over|ไม่ทราบ Unknown",
}  # fmt: skip
GROUPS = [(0, 1), (1, 4), (5, None), (None, None)]


@pytest.mark.parametrize("name", TABLES)
def test_a_table_is_read_in_its_own_words_and_encoding(name, tmp_path):
    *header, men, women, total, infants, children, rest, unknown = TABLES[name].split("|")
    counts = {men: [30, 12, 900, 2], women: [21, 10, 950, 1]}
    rows = [header]
    for sex, values in counts.items():
        labels = (total, infants, children, rest, unknown)
        rows += [[2020, sex, *row] for row in zip(labels, (sum(values), *values), strict=True)]
    reading = read(tmp_path, lines(rows, ";").encode(name.split()[0]))
    assert figures(reading) == {
        (2020, sex, *group): value
        for sex, values in zip(("male", "female"), counts.values(), strict=True)
        for group, value in zip(GROUPS, values, strict=True)
    }
    assert not codes(reading, "warning")
    assert (parse_sex(men), parse_sex(women), is_total(total)) == (MALE, FEMALE, True)


def test_no_word_has_opposite_meanings_in_two_languages():
    opposed = [
        [f"labels.{key}" for key in ("female", "male", "total", "unknown")],
        [f"labels.age.{key}" for key in ("over", "under", "to", "filler")],
        [f"headings.axes.{key}" for key in ("year", "sex", "age", "country")],
        [f"headings.measures.{key}" for key in ("births", "deaths", "population", "mx", "qx")],
        ["headings.measures.arrivals", "headings.measures.departures"],
    ]
    for keys in opposed:
        found = [word for key in keys for word in vocabulary.words(key)]
        assert not {word for word in found if found.count(word) > 1}


@pytest.mark.parametrize(
    ("text", "sexes"),
    [("人口（男）", {MALE}), ("사망확률(여자)", {FEMALE}), ("Численность женщин", {FEMALE}),
     ("No. of deaths", set()), ("경상남도", set()), ("기대여명", set()), ("男鹿市", set())],
)  # fmt: skip
def test_sexes_within_a_text(text, sexes):
    assert sexes_in(text) == sexes


@pytest.mark.parametrize(
    ("heading", "male", "female"),
    [("", "м", "ж"), ("", "M", "Ž"), ("", "E", "K"), ("", "L", "P"), ("", "F", "N"), ("", "M", "N"),
     ("Lytis", "V", "M"), ("Geslacht", "M", "V"), ("Sexo", "V", "M")],
)  # fmt: skip
def test_letters_for_the_sexes(heading, male, female):
    assert parse_sexes([male, female, "T"], heading) == [MALE, FEMALE, BOTH]


@pytest.mark.parametrize("label", ["Total - married", "Total / Urban", "Всего - город"])
def test_an_unknown_half_in_the_same_script_is_no_translation(label):
    assert not is_total(label)


@pytest.mark.parametrize("label", ["Wiek*", "Wiek a)", "Wiek 1/", "Wiek......", "Wiek（1）", "Alters-\ngruppe"])  # fmt: skip
def test_marks_and_wraps_in_headings(label):
    assert axis_named(label) == "age"


@pytest.mark.parametrize(
    "label",
    ["2019年", "令和元年", "平成31年(2019年)", "民國108年", "2019년", "2019 г.", "rok 2019", "2019. gads", "٢٠١٩",
     "2019 [YR2019]", "FY2019/20", "FY 2019-20", "2019/20", "2019."],
)  # fmt: skip
def test_years(label):
    assert parse_period(label)[:3] == (2019, 1, None)


@pytest.mark.parametrize(
    ("label", "month", "reference"),
    [("2019年1月1日", 1, "january"), ("2019년 12월 31일", 12, "december"), ("1. 7. 2019", 7, "midyear"),
     ("на 1 января 2019 года", 1, "january"), ("31 Aralık 2019", 12, "december"), ("2019. január 1.", 1, "january"),
     ("2019M07", 7, None), ("2019-10-01", 10, None), ("1 October 2019", 10, None), ("März 2019", 3, None)],
)  # fmt: skip
def test_dates(label, month, reference):
    period = parse_period(label)
    assert (period.year, period.month, period.reference) == (2019, month, reference)


@pytest.mark.parametrize(
    ("text", "references"),
    [("Ludność, stan w dniu 31 XII", ["december"]), ("stan na 30 czerwca", ["midyear"]), ("k 1. 7.", ["midyear"]),
     ("Iedzīvotāju skaits gada sākumā", ["january"]), ("各年7月1日現在", ["midyear"]), ("주민등록 연앙인구", ["midyear"]),
     ("Среднегодовая численность", ["mean"]), ("31 Dec each year", ["december"]), ("per 31. des.", ["december"]),
     ("11 January", []), ("10月1日現在", []), ("1 Junior school", [])],
)  # fmt: skip
def test_the_date_of_a_stock_in_words(text, references):
    assert references_in(text) == references


@pytest.mark.parametrize(
    ("text", "key"),
    [("тыс. человек", "thousands"), ("w tysiącach", "thousands"), ("単位：千人", "thousands"), ("na 1000 kobiet", "per"),
     ("女性人口千対", "per"), ("Ezer megfelelő korú nőre jutó", "per"), ("Prognoza ludności", "forecast")],
)  # fmt: skip
def test_units_in_titles(text, key):
    assert vocabulary.pattern(key).search(vocabulary.fold(text))


def test_the_last_group_as_a_heading(tmp_path):
    table = "year,Less than 1 year,1 year,Open-ended age class\n2020,5,6,70\n"
    assert read(tmp_path, table).table["value"].tolist() == [5, 6, 70]


@pytest.mark.parametrize(
    ("note", "reference"),
    [("Population as at 31 December.", "december"), ("La population au 1er juillet", "midyear"),
     ("Population by age, End June, Annual", "midyear"),
     ("The population was revised on 31 December 2019.", None), ("Population revised 31.12.2019", None)],
)  # fmt: skip
def test_a_note_dates_stocks_unless_it_dates_an_event(note, reference, tmp_path):
    reading = read(tmp_path, f"year,age,value\n2020,0,5\n2020,1+,70\n\n{note}\n", "population")
    assert (reading.reference if reading.reference_known else None) == reference


def test_a_life_table_is_named_and_dated_by_its_title(tmp_path):
    title = "Quotients de mortalité pour 100 000 survivants, années 1997 - 1999"
    rows = [[title], [], ["Âge", "Hommes", "Femmes"], [0, 520, 419], [1, 49, 38], [2, 30, 23]]
    reading = read(tmp_path, xlsx({"1999": rows, "Notes": [["Source"]]}), "life_table")
    assert reading.measure == "qx"
    assert reading.table[["year", "period_length"]].drop_duplicates().to_numpy().tolist() == [
        [1997, 3]
    ]
    assert reading.table["value"].max() == pytest.approx(0.0052)


def test_ages_indented_with_dots_under_a_year_spread_out(tmp_path):
    rows = [["Deaths"], ["1 9 9 0"], ["Age", "Male", "Female"]]
    rows += [[f".{age}", 100 + 7 * age, 90 + 3 * age] for age in range(13)]
    table = read(tmp_path, xlsx({"Deaths": rows})).table.query("sex == 'male'")
    assert table[["year", "age", "value"]].to_numpy().tolist() == [
        [1990, n, 100 + 7 * n] for n in range(13)
    ]


@pytest.mark.parametrize(
    "name",
    ["Суммарный коэффициент рождаемости", "Tasa global de fecundidad", "ICF", "Crude birth rate"],
)
def test_total_fertility_beside_the_ages(name, tmp_path):
    table = f"year;15-19;20-24;25-29;30-34;35-39;{name}\n2020;20;90;100;70;20;1.5\n"
    values = read(tmp_path, table, "fertility_rates").table["value"]
    assert values.tolist() == pytest.approx([0.02, 0.09, 0.1, 0.07, 0.02])


@pytest.mark.parametrize("label", ["July {0} - June {1}", "Year ending June {1}"])
def test_years_that_name_their_months(label, tmp_path):
    rows = [f"{label.format(y, y + 1)},{age},50\n" for y in (2000, 2001) for age in ("0", "1+")]
    reading = read(tmp_path, "year,age,deaths\n" + "".join(rows))
    assert reading.year_start == 7
    assert set(reading.table["period_length"]) == {1}
    assert parse_period("July 2000 - March 2001") is None


def test_an_accent_saved_apart_makes_no_other_label(tmp_path):
    table = "country,year,age,value\nR\u00e9union,2020,0,5\nRe\u0301union,2020,1+,70\n"
    assert read(tmp_path, table).table["country"].nunique() == 1


def test_countries_in_any_language():
    names = ["Niemcy", "Германия", "ドイツ", "Germany (1)", "Federal Republic of Germany"]
    assert {country_named(name) for name in names} == {"DEU"}
    assert country_named("Bayern") is None


@pytest.mark.parametrize(
    ("text", "value", "flags"),
    [(": m", None, ['"m"']), (": bm", None, ["break", '"m"']), (": @N", None, ['"@N"']), ("10 @N", 10, ['"@N"']),
     ("10 m", 10, ['"m"']), (": u@C", None, ['"u"', '"@C"']), ("10 ep@N", 10, ["estimated", "provisional", '"@N"']),
     ("١٢٫٥", 12.5, []), ("１２３", 123, [])],
)  # fmt: skip
def test_flags_and_digits(text, value, flags, tmp_path):
    table = f"geo\tage\t2020\nBE\tY0\t5\nBE\tY_GE1\t{text}\n"
    assert list(figures(read(tmp_path, table)).values()) == [5, value]
    assert flag_meanings(parse_cell(text).remark) == flags


@pytest.mark.parametrize(
    ("starts", "kind", "widths"),
    [
        ([0, 2, 5, 10, 15], "deaths", [2, 3, 5, 5, None]),
        ([0, 1, 5, 15, 18, 25, 65], "deaths", [1, 4, 10, 3, 7, 40, None]),
        ([15, 18, 20, 25, 30], "births", [3, 2, 5, 5, 5]),
    ],
)
def test_bare_ages_that_stand_apart_start_groups(starts, kind, widths, tmp_path):
    table = "year,age,value\n" + "".join(f"2020,{age},50\n" for age in starts)
    reading = read(tmp_path, table, kind)
    assert reading.table["age_width"].astype(object).replace({pd.NA: None}).tolist() == widths
    assert ("warning", "age_widths_assumed") in {(f.severity, f.code) for f in reading.findings}
