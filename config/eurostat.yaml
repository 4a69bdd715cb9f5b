# yaml-language-server: $schema=config.schema.json
# `stablepop update` downloads births, deaths and population for these countries, then runs.
# Every key is described in README.md, beside this file.

sources:
  eurostat:
    eurostat: [DE, ES, FR, IT, SE] # Two-letter codes.

# To hold back publication when a past figure moves further than this:
# revisions:
#   thresholds: {nrr: 0.02, e0_female: 0.5, e0_male: 0.5}
