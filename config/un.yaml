# yaml-language-server: $schema=config.schema.json
# `stablepop update` downloads the UN's estimates for 1950–2023, then runs. The first time, that is
# about 340 MB, whatever the number of places. Every key is described in README.md, beside this file.

sources:
  un:
    un: all # Or names, ISO codes or the UN's numbers: [Kenya, NZL, 392]

# To hold back publication when a past figure moves further than this:
# revisions:
#   thresholds: {nrr: 0.02, e0_female: 0.5, e0_male: 0.5}
