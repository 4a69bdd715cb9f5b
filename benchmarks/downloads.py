"""Two countries by name, from a server on loopback whose synthetic files have the UN's size."""

import os
import tempfile
from pathlib import Path

from benchmarks.runs import _run
from tests.projects import hashes, write_config
from tests.workflow.server import Server, file
from tests.workflow.un_mock import PLACES, Place, un_files


def measure(folder: Path) -> list[tuple[str, str]]:
    places = [*PLACES]
    for k in range(555 - len(places)):
        number, code = (k + 1, f"X{k:02x}".upper()) if k < 230 else (2000 + k, "")
        size = 10 ** (k % 37 / 10 + 0.5)
        places.append(Place(number, code, f"Synthetic place {k}", 2 + k / 300, 40 + k / 20, size))
    files = un_files(places, 1950, 2100, [f"Variant {k}" for k in range(17)], noise=0.01)
    os.environ["no_proxy"] = "127.0.0.1"
    with Server() as server:
        for name, content in files.items():
            server.play(f"/{name}", file(content))
        config = {"sources": {"un": {"un": ["Kenya", "NZL"]}}, "download": {"un_url": server.url}}
        command = ("stablepop", "update", "--directory", write_config(folder, config))
        first, before = _run(*command), hashes(folder / "data")
        second = _run(*command)
    assert all("If-None-Match" in request.headers for request in server.requests[len(files) :])
    assert hashes(folder / "data") == before
    sizes = ", ".join(f"{len(content) / 1e6:.0f}" for content in files.values())
    return [
        (f"`update` of two UN countries with reports, from files of {sizes} MB", str(first)),
        ("The same again, with nothing to download or compute", str(second)),
    ]


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        for name, result in measure(Path(folder)):
            print(f"| {name} | {result} |")


if __name__ == "__main__":
    main()
