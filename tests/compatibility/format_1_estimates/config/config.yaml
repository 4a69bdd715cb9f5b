# Synthetic data, with the settings that 0.2.0 added.
sources:
  censuses:
    synthetic: true
    country: XS
    names: {XS: Synthetic}
    births: {path: data/raw/births.csv, per: period, year_start: 1}
    deaths: {path: data/raw/deaths.csv, absent_rows: missing}
    population: {path: data/raw/population.csv, reference: january}
    completeness: {deaths: 0.99, births: 0.99}
    forecast: {horizon: 2, paths: 100, seed: 1, net_migration: implied}
  pooled:
    synthetic: true
    country: XS
    deaths: data/raw/deaths.csv
    population: {path: data/raw/population.csv, reference: january}
    pool_years: 22
    ages: single
    life_table: {smooth: topals, standard: XS}
projection: {horizon: 5}
