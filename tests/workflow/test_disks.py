"""Publishing touches only our own files, on any disk, and without root's power."""

import errno
import fcntl
import itertools
import os
from pathlib import Path

import pytest

from stablepop import StablepopError
from stablepop.cli import main
from stablepop.folders.lock import lock
from stablepop.publishing import swap
from stablepop.publishing.placing import access
from stablepop.publishing.published import same_tables
from stablepop.publishing.release import swap_in, truthfully
from tests.projects import hashes
from tests.workflow.disks import COLLEAGUE, ROOT_ONLY, acl, mounted, publish, staged

pytestmark = pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
FOLDERS = ("data/processed", "reports")


@pytest.fixture
def old(tmp_path):
    return staged(tmp_path, "1")


@pytest.fixture
def new(tmp_path):
    return staged(tmp_path, "2")


@pytest.fixture
def root(tmp_path, old):
    swap_in(tmp_path / "project", *old)
    return tmp_path / "project"


@pytest.fixture(params=["exchange", "two renames", "in place"])
def way(request, monkeypatch):
    """The last two are simulated: NFS has no exchange, and a volume cannot be renamed."""

    def busy(*_):
        raise OSError(errno.EBUSY, "busy")

    if request.param != "exchange":
        monkeypatch.setattr(
            swap, "_exchange", busy if request.param == "in place" else lambda *_: 0
        )
    return request.param


def holds(root, version, *mine):
    """Whether just this version and the user's files are published."""
    return all(
        {name: digest for name, digest in hashes(root / folder).items() if name not in mine}
        == hashes(made)
        for folder, made in zip(FOLDERS, version, strict=True)
    )


def test_rights_of_folders_and_of_the_users_files_survive(root, old, new, way):
    reports = root / "reports"
    (reports / "private/empty").mkdir(parents=True)
    (reports / "private/notes.txt").write_text("mine")
    (reports / "private/notes.txt").chmod(0o400)
    (reports / "private").chmod(0o700)
    os.setxattr(reports / "private/empty", "system.posix_acl_access", acl(1234))
    os.setxattr(root / "data/processed", "system.posix_acl_access", acl(1235))
    os.setxattr(root, "system.posix_acl_default", acl(1236))  # Which our folders must not gain.
    (reports / "countries").chmod(0o2710)
    places = [root / "data/processed", reports, reports / "countries", *reports.glob("private/**")]
    places.append(reports / "private/notes.txt")
    before, inode = [access(place) for place in places], reports.stat().st_ino
    assert publish(root, *new) == ""
    assert [access(place) for place in places] == before
    assert holds(root, new, "private/notes.txt")
    assert (reports.stat().st_ino == inode) == (way == "in place") or way == "two renames"


@ROOT_ONLY
@pytest.mark.parametrize("privileged", [True, False])
def test_new_files_get_the_folders_group_and_acl(root, new, privileged):
    for folder in (root / "data/processed", root / "reports", root / "reports/countries"):
        os.chown(folder, COLLEAGUE, COLLEAGUE)
        folder.chmod(0o2777)
        os.setxattr(folder, "system.posix_acl_default", acl(1234))
    before = [access(root / folder) for folder in FOLDERS]
    assert not (swap_in if privileged else publish)(root, *new)
    assert [access(root / folder) for folder in FOLDERS] == before
    for name in ("data/processed/indicators.parquet", "reports/countries/2.html"):
        (control := (root / name).with_name("control")).touch()
        assert access(root / name) == access(control)
        assert (access(control).group, access(control).mode) == (COLLEAGUE, 0o640)


@pytest.mark.parametrize(
    ("owner", "mode"),
    [
        (None, 0o555),
        (None, 0o000),
        *(pytest.param(COLLEAGUE, m, marks=ROOT_ONLY) for m in (0o755, 0o700)),
    ],
)
def test_a_subfolder_that_we_may_not_change_blocks_nothing(root, old, new, owner, mode):
    folder = root / "reports/theirs"
    folder.mkdir()
    (folder / "a.txt").write_text("theirs")
    if owner:
        for path in (folder, folder / "a.txt"):
            os.chown(path, owner, owner)
    folder.chmod(mode)
    before = access(folder)
    for version in (new, old, new):
        assert publish(root, *version) == ""
    assert access(folder) == before
    folder.chmod(0o755)
    assert (folder / "a.txt").read_text() == "theirs"
    assert holds(root, new, "theirs/a.txt")
    assert sorted(path.name for path in root.iterdir()) == [".stablepop", "data", "reports"]


@ROOT_ONLY
def test_a_leftover_that_cannot_be_deleted_blocks_nothing(root, new):
    stuck = root / ".reports.stablepop-new.trash/theirs"
    stuck.mkdir(parents=True)
    (stuck / "a.txt").touch()
    os.chown(stuck, COLLEAGUE, COLLEAGUE)
    assert publish(root, *new) == ""
    assert holds(root, new)


def test_a_folder_of_ours_that_is_read_only_is_named_and_nothing_changes(root, old, new):
    (root / "reports/countries").chmod(0o555)
    message = publish(root, *new)
    assert message.startswith(f"{root / 'reports/countries'} cannot be written")
    assert "Nothing was published" in message
    assert holds(root, old)


def test_a_failure_after_the_tables_does_not_say_that_nothing_was_published(root, new, monkeypatch):
    commits, commit = itertools.count(), swap.Replacement.commit

    def failing(self):
        if next(commits) == 2:
            raise OSError(errno.EIO, "Input/output error", "reports")
        commit(self)

    monkeypatch.setattr(swap.Replacement, "commit", failing)
    with pytest.raises(StablepopError) as caught, truthfully(root):
        swap_in(root, *new)
    assert str(caught.value).endswith("The new tables are published, without reports.")


def test_mount_points(tmp_path, old, new):
    root, disk = tmp_path / "project", ("-t", "tmpfs", "tmpfs")
    (tmp_path / "volume").mkdir()
    volume = ("--bind", tmp_path / "volume")
    with mounted(root / "reports", *disk), mounted(root / "data/processed", *volume):
        for version in (old, new):
            assert publish(root, *version) == ""
            assert holds(root, version)


def test_the_lower_layer_of_an_overlay(root, new, tmp_path):
    with mounted(tmp_path / "layers", "-t", "tmpfs", "tmpfs") as layers:
        for name in ("upper", "work"):
            (layers / name).mkdir()
        options = f"lowerdir={root},upperdir={layers}/upper,workdir={layers}/work,redirect_dir=off"
        with mounted(tmp_path / "merged", "-t", "overlay", "-o", options, "overlay") as merged:
            with pytest.raises(OSError, match="cross-device"):
                (merged / "reports").rename(merged / "other")
            assert publish(merged, *new) == ""
            assert holds(merged, new)


def test_a_link_into_a_folder_whose_parent_is_not_writable(tmp_path, old, new):
    (tmp_path / "www/site").mkdir(parents=True)
    (tmp_path / "www").chmod(0o111)
    (tmp_path / "reports").symlink_to("www/site")
    for version in (old, new):
        assert publish(tmp_path, *version) == ""
        assert holds(tmp_path, version)
    assert (tmp_path / "reports").is_symlink()
    (tmp_path / "www").chmod(0o755)


def test_files_that_we_did_not_write_survive_even_under_our_names(tmp_path, old, new, way):
    reports = tmp_path / "reports"
    (tmp_path / "data/processed/empty").mkdir(parents=True)
    reports.mkdir()
    (reports / "link").symlink_to("nowhere")
    for name in ("reports/index.html", "reports/countries", "data/processed/indicators.parquet"):
        (tmp_path / name).write_text("mine")
    for version in (old, new):
        assert publish(tmp_path, *version) == ""
    kept = ("index.kept.html", "countries.kept", "indicators.kept.parquet")
    assert holds(tmp_path, new, *kept)
    assert [next(tmp_path.rglob(name)).read_text() for name in kept] == ["mine"] * 3
    assert (reports / "link").readlink() == Path("nowhere")
    assert (tmp_path / "data/processed/empty").is_dir()


def test_a_file_saved_during_the_release_survives(root, new, monkeypatch):
    exchange = swap._exchange

    def late(twin, live):
        if not (live / "late.txt").exists():
            (live / "late.txt").write_text("mine")
        return exchange(twin, live)

    monkeypatch.setattr(swap, "_exchange", late)
    swap_in(root, new[0], None)
    assert [(root / folder / "late.txt").read_text() for folder in FOLDERS] == ["mine"] * 2


def dies_at_step(step, work):
    """Do the work in a process that vanishes just before its n-th change to a folder."""
    if (child := os.fork()) == 0:
        steps = itertools.count()

        def mortal(function):
            return lambda *a, **k: os._exit(9) if next(steps) == step else function(*a, **k)

        status = 1
        try:
            for name in ("rename", "replace", "unlink"):
                setattr(os, name, mortal(getattr(os, name)))
            swap._exchange = mortal(swap._exchange)
            work()
            status = 0
        finally:
            os._exit(status)
    status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    assert status in (0, 9)
    return status == 9


def test_a_release_can_die_at_every_step(tmp_path, old, new, way, monkeypatch):
    monkeypatch.setattr(os, "fsync", lambda _: None)
    seen = set()
    for step in itertools.count():
        root = tmp_path / str(step)
        swap_in(root, *old)
        (root / "reports/mine.txt").write_text("mine")
        died = dies_at_step(step, lambda root=root: swap_in(root, *new))
        if way != "exchange":  # A folder is absent between two renames, or holds staged files.
            for folder in FOLDERS:
                swap.recover(root / folder)
        tables = (root / "data/processed/indicators.parquet").read_text()
        page = (root / "reports/index.html").read_text()
        seen.add((tables, "notice" if "No current report" in page else page))
        if main(["verify", "--directory", str(root)]) == 0:
            assert hashes(root / "data/processed") == hashes(tmp_path / f"tables{tables}")
            assert {p.stem for p in root.glob("reports/countries/*")} == {page} & {"1", "2"}
        else:
            assert way == "in place"
            seen.add("a break")
        again = (old, new)[step % 2]  # The next run may as well go back.
        swap_in(
            root, None if same_tables(root / "data/processed", again[0]) else again[0], again[1]
        )
        assert holds(root, again, "mine.txt")
        assert sorted(p.name for p in root.iterdir()) == [".stablepop", "data", "reports"]
        if not died:
            break
    states = {("1", "1"), ("1", "notice"), ("2", "notice"), ("2", "2")}
    assert seen == states | ({"a break"} if way == "in place" else set())


def test_a_manifest_edited_in_place_does_not_vouch_for_itself(root, old):
    processed = root / "data/processed"
    assert same_tables(processed, old[0])
    manifest = processed / "manifest.json"
    manifest.write_text(manifest.read_text().replace('"format_version": 1', '"format_version": 0'))
    assert not same_tables(processed, old[0])


def test_a_disk_without_locks_is_named_with_the_cure(tmp_path, monkeypatch):
    def refuse(*_):
        raise OSError(errno.ENOLCK, os.strerror(errno.ENOLCK))

    monkeypatch.setattr(fcntl, "flock", refuse)  # Simulated.
    with pytest.raises(StablepopError, match=r"(?s)run\.lock cannot be locked.*Mount it with"):
        lock(tmp_path)


@ROOT_ONLY
def test_a_colleagues_lock_file_serves_us_too(root, new):
    os.chown(root / ".stablepop/release.lock", COLLEAGUE, COLLEAGUE)
    assert publish(root, *new) == ""
