"""Everything around the computation: planning runs, downloading, releasing and keeping records."""
