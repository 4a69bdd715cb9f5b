"""Synthetic figures in the layouts and words of many offices, read without hints."""

import io
import json
import zipfile
from itertools import product

import pytest
import xlsxwriter

from tests.readers.synthetic import (
    ABRIDGED,
    FIVES,
    MOTHERS,
    SEXES,
    SINGLE,
    YEARS,
    codes,
    count,
    expected,
    figures,
    grouped,
    label,
    lines,
    read,
)

OFFICES = {}
WITH_TOTAL = (None, *SEXES)


def office(kind, groups, sexes=SEXES, factor=1, **attributes):
    def register(write):
        OFFICES[write.__name__] = (write, kind, expected(groups, YEARS, sexes, factor), attributes)

    return register


def named(total, male, female):
    return {None: total, "male": male, "female": female}


def across(sex, group):
    return [count(year, sex, group) for year in YEARS]


def workbook(**sheets):
    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
    return stream.getvalue()


@office("population", FIVES, reference="january")
def cbs_statline():
    sexes = named("Totaal mannen en vrouwen", "Mannen", "Vrouwen")
    words = {"span": "{} tot {} jaar", "top": "{} jaar of ouder", "total": "Totaal leeftijd"}
    rows = [
        ["Geslacht", "Leeftijd", "Burgerlijke staat", "Perioden", "Bevolking op 1 januari (aantal)"]
    ]
    for sex, group, year in product(WITH_TOTAL, [None, *FIVES], YEARS):
        for state, share in (("Totaal burgerlijke staat", 1), ("Gehuwd", 3)):
            period = f"{year}*" if year == 2021 else str(year)
            rows.append(
                [
                    sexes[sex],
                    label(group, after=1, **words),
                    state,
                    period,
                    count(year, sex, group) // share,
                ]
            )
    return "\ufeff" + lines([*rows, ["Bron: CBS"]], ";", quote=True)


@office("deaths", SINGLE)
def cbs_table_layout():
    rows = [["Overledenen; geslacht, leeftijd"], [], ["", "", "Onderwerp", *["Overledenen"] * 3]]
    rows += [["", "", "Perioden", *map(str, YEARS)], ["Geslacht", "Leeftijd", "", *["aantal"] * 3]]
    for sex, group in product(SEXES, SINGLE):
        age = label(group, "{} jaar", top="{} jaar of ouder")
        rows.append([named("", "Mannen", "Vrouwen")[sex], age, "", *across(sex, group)])
    return lines([*rows, ["Bron: CBS"]], ";", quote=True)


@office("deaths", SINGLE)
def statistics_norway():
    rows = [["10325: Døde, etter kjønn, alder, statistikkvariabel og år"], []]
    rows.append(["kjønn", "alder", *(f"Døde {year}" for year in YEARS)])
    for sex, group in product(WITH_TOTAL, SINGLE):
        age = f"{group[0]:03}{'' if group[1] else '+'} " + label(
            group, "{} år", top="{} år eller eldre"
        )
        rows.append([named("0 Begge kjønn", "1 Menn", "2 Kvinner")[sex], age, *across(sex, group)])
    return lines(rows, ";", quote=True).encode("cp1252")


@office("population", SINGLE)
def statistics_sweden():
    measures = [f"{what} {year}" for what in ("Folkmängd", "Folkökning") for year in YEARS]
    rows = [["region", "ålder", "kön", *measures]]
    for region, group, sex in product(("00 Riket", "01 Stockholms län"), SINGLE, SEXES):
        values = across(sex, group) if region == "00 Riket" else [7, 8, 9]
        age = label(group, "{} år", top="{}+ år")
        rows.append([region, age, named("", "män", "kvinnor")[sex], *values, -3, 4, 0])
    return lines(rows, quote=True).encode("cp1252")


@office("deaths", SINGLE)
def statistics_denmark_with_staircase_labels():
    rows = [["Døde efter køn, alder og tid"], ["Enhed: Antal"], [" ", " ", *map(str, YEARS)]]
    for sex in WITH_TOTAL:
        rows.append([named("I alt", "Mænd", "Kvinder")[sex]])
        for group in [None, *SINGLE]:
            age = label(group, "{} år", top="{} år og derover", total="Alder i alt")
            rows.append([" ", age, *across(sex, group)])
    return lines(rows, ";", quote=True).encode("cp1252")


@office("population", SINGLE)
def statistics_denmark_by_quarter():
    rows = [["OMRÅDE", "KØN", "ALDER", "TID", "INDHOLD"]]
    for sex, group, year, quarter in product(SEXES, SINGLE, YEARS, (1, 2, 3, 4)):
        age = label(group, "{} år", top="{} år og derover")
        value = count(year, sex, group) + quarter - 1
        rows.append(
            ["Hele landet", named("", "Mænd", "Kvinder")[sex], age, f"{year}K{quarter}", value]
        )
    return lines(rows, ";")


@office("population", SINGLE, reference="december")
def statistics_finland():
    sexes = named("Total", "Males", "Females")
    rows = [["Population 31.12. by Year, Age, Sex and Information"], []]
    rows.append(["Year", "Age", *(f"{sexes[sex]} Population 31 Dec" for sex in WITH_TOTAL)])
    for year, group in product(YEARS, [None, *SINGLE]):
        values = [count(year, sex, group) for sex in WITH_TOTAL]
        rows.append([str(year), label(group, top="{} -"), *values])
    return lines(rows, quote=True)


@office("population", SINGLE)
def statistics_iceland():
    sexes = named("Alls", "Karlar", "Konur")
    rows = [["Aldur", *(f"{year} {sexes[sex]}" for year in YEARS for sex in WITH_TOTAL)]]
    for group in [None, *SINGLE]:
        age = (
            "Á 1. ári"
            if group == (0, 1)
            else label(group, "{} ára", top="{} ára og eldri", total="Alls")
        )
        rows.append([age, *(count(year, sex, group) for year in YEARS for sex in WITH_TOTAL)])
    return lines(rows, ";", quote=True)


@office("population", SINGLE, reference="january")
def istat():
    rows = [
        [
            "ITTER107",
            "Territorio",
            "TIPO_DATO15",
            "Tipo di indicatore demografico",
            "SEXISTAT1",
            "Sesso",
        ]
    ]
    rows[0] += [
        "ETA1",
        "Età",
        "STATCIV2",
        "Stato civile",
        "TIME",
        "Seleziona periodo",
        "Value",
        "Flag Codes",
        "Flags",
    ]
    sexes = named(("9", "totale"), ("1", "maschi"), ("2", "femmine"))
    for sex, group, year in product(WITH_TOTAL, [*SINGLE, None], YEARS):
        ages = (
            label(group, "Y{}", top="Y_GE{}", total="TOTAL"),
            label(group, "{} anni", top="{} anni e più", total="totale"),
        )
        for state, share in ((("1", "nubile/celibe"), 2), (("99", "totale"), 1)):
            place = ["IT", "Italia", "JAN", "popolazione al 1º gennaio"]
            rows.append(
                [
                    *place,
                    *sexes[sex],
                    *ages,
                    *state,
                    str(year),
                    str(year),
                    count(year, sex, group) // share,
                    "",
                    "",
                ]
            )
    return lines(rows, "|", quote=True)


@office("population", SINGLE, reference="january")
def ine_spain():
    rows = [["Edad simple", "Sexo", "Periodo", "Total"]]
    for group, sex, year in product([None, *SINGLE, (85, None)], WITH_TOTAL, reversed(YEARS)):
        age = label(group, "{} años", top="{} y más años", total="Todas las edades")
        value = grouped(count(year, sex, group), ".")
        rows.append(
            [age, named("Total", "Hombres", "Mujeres")[sex], f"1 de enero de {year}", value]
        )
    return lines(rows, ";").encode("latin-1")


@office("deaths", FIVES)
def ine_portugal():
    ages = [label(g, span="{} - {} anos", top="{} e mais anos") for g in [None, *FIVES]]
    rows = [
        [
            "Período de referência dos dados",
            "Sexo",
            "Óbitos (N.º) por Sexo e Grupo etário; Anual (1)",
        ]
    ]
    rows += [["", "", "Grupo etário"], ["", "", *ages], ["", "", *["N.º"] * len(ages)]]
    for year, sex in product(YEARS, WITH_TOTAL):
        values = [grouped(count(year, sex, group), " ") for group in [None, *FIVES]]
        rows.append([year if sex is None else "", named("HM", "H", "M")[sex], *values])
    return lines([*rows, [], ["Última atualização destes dados: 27 de abril de 2022"]], ";")


@office("deaths", ABRIDGED)
def ibge_sidra():
    rows = [
        ["Tabela 2654 - Óbitos, ocorridos no ano, por sexo e idade"],
        ["Variável - Número de óbitos (Pessoas)"],
    ]
    rows.append(["Brasil", "Idade do(a) falecido(a)", "Ano x Sexo"])
    rows.append(
        ["Brasil", "Idade do(a) falecido(a)", *(c for year in YEARS for c in (str(year), "", ""))]
    )
    rows.append(["Brasil", "Idade do(a) falecido(a)", *["Total", "Homens", "Mulheres"] * 3])
    for group in [None, *ABRIDGED]:
        age = label(group, "Menos de 1 ano", "{} a {} anos", "{} anos ou mais")
        rows.append(
            ["Brasil", age, *(str(count(y, sex, group)) for y in YEARS for sex in WITH_TOTAL)]
        )
    rows += [["Fonte: IBGE - Pesquisa Estatísticas do Registro Civil"], [], ["Legenda"]]
    rows += [
        ["Símbolo", "Significado"],
        ["-", "Zero absoluto"],
        ["0", "Zero resultante de um cálculo"],
    ]
    return lines(rows, ";", quote=True)


@office("population", SINGLE)
def swiss_stat_tab():
    rows = [["Jahr", "Kanton", "Staatsangehörigkeit (Kategorie)", "Geschlecht"]]
    rows[0] += [
        label(g, "{} Jahre", top="{} Jahre und mehr", total="Alter - Total")
        for g in [None, *SINGLE]
    ]
    nationalities = {"Staatsangehörigkeit (Kategorie) - Total": 1, "Schweiz": 0.75, "Ausland": 0.25}
    cantons = {"Schweiz": 1, "Zürich": 0.5, "Bern / Berne": 0.25, "Luzern": 0.25}
    for year, canton, nationality, sex in product(YEARS, cantons, nationalities, WITH_TOTAL):
        share = cantons[canton] * nationalities[nationality]
        values = [count(year, sex, group) * share for group in [None, *SINGLE]]
        rows.append(
            [
                str(year),
                canton,
                nationality,
                named("Geschlecht - Total", "Mann", "Frau")[sex],
                *values,
            ]
        )
    return lines(rows, ";", quote=True)


@office("population", FIVES, reference="january")
def statistik_austria_with_sections():
    rows = [["Bevölkerung zu Jahresbeginn 2019-2021 nach Alter und Geschlecht"], ["Alter", *YEARS]]
    for sex in WITH_TOTAL:
        rows.append(["", named("Insgesamt", "Männer", "Frauen")[sex]])
        for group in [None, *FIVES]:
            age = label(
                group,
                span="{} bis unter {} Jahre",
                top="{} Jahre und älter",
                total="Zusammen",
                after=1,
            )
            rows.append([age, *across(sex, group)])
    return workbook(Tabelle=[*rows, [], ["Q: STATISTIK AUSTRIA. Erstellt am 31.05.2022."]], Leer=[])


@office("deaths", SINGLE)
def destatis_flat_file():
    rows = [["Statistik_Code", "Statistik_Label", "Zeit_Code", "Zeit_Label", "Zeit"]]
    for n in (1, 2):
        rows[0] += [
            f"{n}_Merkmal_Code",
            f"{n}_Merkmal_Label",
            f"{n}_Auspraegung_Code",
            f"{n}_Auspraegung_Label",
        ]
    rows[0] += ["BEV002__Gestorbene__Anzahl", "BEV002__Gestorbene__q"]
    sexes = named(("", "Insgesamt"), ("GESM", "männlich"), ("GESW", "weiblich"))
    for year, sex, group in product(YEARS, WITH_TOTAL, SINGLE):
        age = (
            "unter 1 Jahr"
            if group == (0, 1)
            else label(group, "{}-Jährige", top="{} Jahre und mehr")
        )
        row = [
            12613,
            "Statistik der Sterbefälle",
            "JAHR",
            "Jahr",
            year,
            "GES",
            "Geschlecht",
            *sexes[sex],
        ]
        rows.append(
            [*row, "ALT013", "Altersjahre", f"ALT{group[0]:03}", age, count(year, sex, group), "e"]
        )
    return lines(rows, ";")


@office("population", FIVES, reference="midyear")
def abs_workbook():
    rows = [["Australian Bureau of Statistics"], ["Released at 11.30am 16 December 2022"]]
    rows += [
        ["Table 7 Estimated resident population, by age and sex—at 30 June(a)"],
        ["Age group (years)", *YEARS],
    ]
    for sex in (*SEXES, None):
        rows.append([named("PERSONS", "MALES", "FEMALES")[sex]])
        rows += [
            [label(g, span="{}–{}", top="{} and over", total="All ages"), *across(sex, g)]
            for g in [*FIVES, None]
        ]
    rows += [[], ["(a) Estimates from 2021 are preliminary."], ["© Commonwealth of Australia 2022"]]
    return workbook(Contents=[["Contents"], [7, "Population by age and sex"]], Table_7=rows)


@office("population", SINGLE)
def abs_time_series():
    columns = list(product((*SEXES, None), SINGLE))
    sexes = named("Persons", "Male", "Female")
    rows = [
        [
            "",
            *(
                f"Estimated Resident Population ;  {sexes[s]} ;  {label(g, top='{} and over')} ;"
                for s, g in columns
            ),
        ]
    ]
    rows += [
        [key, *[text] * len(columns)]
        for key, text in (("Unit", "Persons"), ("Series Type", "Original"), ("Frequency", "Annual"))
    ]
    rows += [
        ["Collection Month", *[6] * len(columns)],
        ["Series Start", *["Jun-2019"] * len(columns)],
    ]
    rows += [
        ["No. Obs", *[3] * len(columns)],
        ["Series ID", *(f"A{2158920 + n}X" for n in range(len(columns)))],
    ]
    rows += [[f"Jun-{year}", *(count(year, *column) for column in columns)] for year in YEARS]
    return lines(rows)


@office("population", SINGLE)
def statcan_full_table_in_a_zip():
    rows = [
        [
            "REF_DATE",
            "GEO",
            "DGUID",
            "Gender",
            "Age group",
            "UOM",
            "UOM_ID",
            "SCALAR_FACTOR",
            "SCALAR_ID",
        ]
    ]
    rows[0] += ["VECTOR", "COORDINATE", "VALUE", "STATUS", "SYMBOL", "TERMINATED", "DECIMALS"]
    groups = [None, *FIVES[:-1], *SINGLE, (18, None), (15, 35), (90, None)]
    for year, sex in product(YEARS, WITH_TOTAL):
        ages = [
            (
                label(g, "{} years", "{} to {} years", "{} years and older", "All ages"),
                count(year, sex, g),
            )
            for g in groups
        ]
        for n, (age, value) in enumerate([*ages, ("Median age", 40.6), ("Average age", 41.4)]):
            unit = ["Years", "308"] if isinstance(value, float) else ["Persons", "249"]
            row = [
                year,
                "Canada",
                "2021A000011124",
                named("Total - gender", "Men+", "Women+")[sex],
                age,
                *unit,
            ]
            rows.append(
                [*map(str, row), "units", "0", f"v{n}", f"1.1.{n}", str(value), "", "", "", "0"]
            )
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("17100005.csv", "\ufeff" + lines(rows, quote=True))
        about = [
            ["Dimension ID", "Member Name", "Member ID"],
            [1, "Canada", 1],
            [3, "All ages", 1],
            [3, "0 years", 2],
        ]
        archive.writestr(
            "17100005_MetaData.csv",
            lines([["Cube Title", "Product Id"], ["Population", 17100005], [], *about]),
        )
        archive.writestr("__MACOSX/._17100005.csv", b"\0\5\26\7")
    return stream.getvalue()


@office("population", FIVES, factor=1000)
def yearbook_with_totals_heading_each_sex():
    rows = [["Population by sex and age (in thousands)"], ["", *YEARS]]
    for sex in WITH_TOTAL:
        rows.append([named("Both sexes", "Men", "Women")[sex], *across(sex, None)])
        rows += [["  " + label(group), *across(sex, group)] for group in FIVES]
    return lines(rows, "\t").encode("utf-16")


@office("deaths", FIVES)
def one_sheet_for_each_year():
    def sheet(year):
        rows = [
            ["Décès par sexe et âge"],
            ["Groupe d'âges", "Ensemble", "Sexe"],
            ["", "", "Hommes", "Femmes"],
        ]
        words = {"span": "De {} à {} ans", "top": "{} ans ou plus", "total": "Tous âges"}
        return rows + [
            [label(g, **words), *(count(year, sex, g) for sex in WITH_TOTAL)]
            for g in [*FIVES, None]
        ]

    return workbook(Notice=[["Champ : France"]], **{str(year): sheet(year) for year in YEARS})


@office("births", MOTHERS, sexes=[None])
def births_under_a_spanning_heading():
    rows = [
        ["Year", "All ages", "Age of mother at birth", *[""] * 6, "Mean age"],
        ["", "", *map(label, MOTHERS)],
    ]
    for year in YEARS:
        values = [count(year, None, group) for group in MOTHERS]
        rows.append([year, sum(values), *values, 30.7])
    return lines(rows)


@office("deaths", ABRIDGED)
def hmd_abridged_and_pooled():
    rows = [["PopName", "Year", "Age", "Female", "Male", "Total"]]
    for year, group in product(YEARS, ABRIDGED):
        rows.append(
            [
                "AUS",
                year,
                label(group),
                *(f"{count(year, s, group):.2f}" for s in ("female", "male", None)),
            ]
        )
    title = "Deaths (period 5x1), \tLast modified: 03 Jun 2022;  Methods Protocol: v6 (2017)\n\n"
    return title + "".join("".join(f"{cell:>14}" for cell in row) + "\n" for row in rows)


@office("deaths", ABRIDGED)
def un_data():
    rows = [
        [
            "Country or Area",
            "Year",
            "Area",
            "Sex",
            "Age",
            "Record Type",
            "Source Year",
            "Value",
            "Value Footnotes",
        ]
    ]
    for year, area, sex, group in product(YEARS, ("Total", "Urban"), WITH_TOTAL, [None, *ABRIDGED]):
        row = [
            "Fiji",
            year,
            area,
            named("Both Sexes", "Male", "Female")[sex],
            label(group, span="{} - {}", top="{} +"),
        ]
        value = count(year, sex, group) // (1 if area == "Total" else 2)
        rows.append(
            [
                *map(str, row),
                "Data tabulated by year of occurrence",
                str(year + 2),
                str(value),
                "1" if year == 2020 else "",
            ]
        )
    return lines(
        [*rows, [], ["footnoteSeqID", "Footnote"], ["1", "Excluding visitors."]], quote=True
    )


@office("deaths", SINGLE)
def eurostat_workbook():
    def sheet(sex):
        rows = [
            ["Data extracted on 01/02/2024 10:00:00 from [ESTAT]"],
            ["Dataset: ", "Deaths by age and sex [demo_magec]"],
        ]
        rows += [
            ["Last updated: ", "15/01/2024 23:00"],
            [],
            ["Time frequency", "", "Annual"],
            ["Sex", "", sex.title() + "s"],
            [],
        ]
        rows += [["TIME", *(cell for year in YEARS for cell in (str(year), ""))], ["AGE (Labels)"]]
        for group in [None, *SINGLE]:
            age = (
                "Less than 1 year"
                if group == (0, 1)
                else label(group, "{} years", top="Open-ended age class")
            )
            rows.append(
                [age, *(c for y in YEARS for c in (count(y, sex, group), "p" if y == 2021 else ""))]
            )
        return [*rows, [], ["Special value"], [":", "not available"]]

    return workbook(Males=sheet("male"), Females=sheet("female"))


@office("deaths", ABRIDGED)
def research_file_with_the_value_first():
    rows = [["", "n_dead", "age_start", "gender", "yr"]]
    for n, (year, sex, group) in enumerate(product(YEARS, SEXES, ABRIDGED)):
        rows.append([str(n + 1), count(year, sex, group), group[0], sex[0].upper(), year])
    return lines(rows, quote=True)


@office("deaths", FIVES)
def headings_that_hold_sex_and_age():
    columns = list(product(SEXES, FIVES))
    rows = [["year", *(f"{sex[0]}_{label(g, span='{}_{}', top='{}plus')}" for sex, g in columns)]]
    return lines(rows + [[year, *(count(year, *column) for column in columns)] for year in YEARS])


@office("deaths", SINGLE)
def ages_as_numbers_across_the_header():
    rows = [["Sex", "Year", *(label(group) for group in SINGLE)]]
    return lines(rows + [[s, y, *(count(y, s, g) for g in SINGLE)] for s in SEXES for y in YEARS])


@office("deaths", FIVES)
def json_stat_from_pxweb():
    dimensions = {
        "Kjonn": ("kjønn", {"1": "Menn", "2": "Kvinner"}),
        "Alder": (
            "alder",
            {f"F{g[0]:02}": label(g, span="{}-{} år", top="{} år og over") for g in FIVES},
        ),
        "ContentsCode": (
            "statistikkvariabel",
            {"Dode": "Døde", "Rate": "Døde per 1 000 innbyggere"},
        ),
        "Tid": ("år", {str(year): str(year) for year in YEARS}),
    }
    values = [v for s, g in product(SEXES, FIVES) for v in (*across(s, g), 1.5, 2.5, None)]
    described = {
        key: {"label": name, "category": {"index": list(labels), "label": labels}}
        for key, (name, labels) in dimensions.items()
    }
    sizes = [len(labels) for _, labels in dimensions.values()]
    return json.dumps(
        {
            "class": "dataset",
            "id": list(dimensions),
            "size": sizes,
            "dimension": described,
            "value": values,
        }
    )


@office("deaths", FIVES)
def two_tables_one_below_the_other():
    rows = []
    for number, sex in enumerate(SEXES, 1):
        rows += [[f"Table {number}: {sex.title()} deaths by age"], [], ["Age", *YEARS]]
        rows += [*([label(group), *across(sex, group)] for group in FIVES), []]
    return lines(rows)


@pytest.mark.parametrize("name", OFFICES)
def test_office(name, tmp_path):
    write, kind, truth, attributes = OFFICES[name]
    reading = read(tmp_path, write(), kind)
    assert figures(reading) == truth
    assert {key: getattr(reading, key) for key in attributes} == attributes
    assert not codes(reading, "warning", "error")
    assert "total_mismatch" not in codes(reading)
