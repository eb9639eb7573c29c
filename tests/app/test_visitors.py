"""What visitors share, what they do not, and what they may ask for."""

import gc
import queue
import threading
import time
import weakref
from dataclasses import replace
from functools import partial

import h5py
import numpy as np
import pytest

import explorer
from explorer.app.jobs.context import JobContext
from explorer.app.jobs.latest import LatestJob
from explorer.app.jobs.limits import Limits
from explorer.app.rehearsal import Rehearsal
from explorer.app.state.catalogue import Catalogue
from explorer.app.state.data_store import UPLOAD
from explorer.app.state.uploads import Uploads
from explorer.core.errors import InputError
from explorer.core.geometry.crs import Reference, no_files
from explorer.core.runtime.progress import report
from explorer.export.recipe import Recipe
from explorer.io.formats.layout import File
from explorer.io.open_table import OpenTable


def upload(visitor, table):
    files = [File("mine.csv", table.to_csv(index=False).encode())]
    visitor.data.open(UPLOAD, partial(OpenTable.of, files))
    return visitor.settle()


def test_results_on_the_servers_data_are_shared_and_settings_are_not(arrive):
    first, second = (arrive({"data": "class/wells.csv"}).settle() for _ in range(2))
    assert first.store("map").scene.se is second.store("map").scene.se
    first.store("map").choice.method.stationary = True
    first.store("map").display.fade = False
    assert second.link() == arrive({"data": "class/wells.csv"}).link()
    assert first.link() != second.link()


def test_an_upload_comes_back_to_its_own_browser_only(arrive, survey):
    owner = upload(arrive(browser="a" * 32), survey[100:150])
    roles = replace(owner.data.opened.columns, values=("height",))
    owner.data.open(UPLOAD, partial(owner.data.opened.with_roles, roles))
    link = owner.settle().link()
    owner.close()
    again, stranger = (arrive(link, browser=mark * 32).settle() for mark in "ab")
    np.testing.assert_allclose(again.data.observations.values[:, 0], survey["height"][100:150])
    assert again.problems == []
    assert len(stranger.data.observations) == 60
    assert "does not travel" in stranger.problems[0]


def test_an_uploads_results_go_with_its_visitor(config, survey):
    rehearsal = Rehearsal(config)
    rehearsal.visitor.follow({})
    rehearsal.visitor.settle = rehearsal.settle
    upload(rehearsal.visitor, survey[200:250])
    scene = rehearsal.visitor.store("map").scene
    held = [weakref.ref(part) for part in (scene.se, scene.data, scene.model.measured)]
    rehearsal.visitor.close()
    del rehearsal, scene
    for _ in range(50):
        gc.collect()
        if not any(part() is not None for part in held):
            break
        time.sleep(0.1)
    assert [part() for part in held] == [None] * 3


def test_uploads_expire_once_nobody_has_them_open_and_the_oldest_make_room():
    uploads, context = Uploads(minutes=0, most=10), JobContext(print)
    for name in "abc":
        uploads.keep(name, [File(name, b"1234")])
    uploads.note("c", {"value": "z"}, context)
    assert [name in uploads for name in "abc"] == [False, True, True]
    uploads.sweep()
    assert "b" not in uploads
    (file,), options = uploads.fetch("c")
    assert (file.name, file.content, options) == ("c", b"1234", {"value": "z"})
    context.close()
    uploads.sweep()
    with pytest.raises(InputError, match="no longer kept"):
        uploads.fetch("c")


def test_a_job_stops_when_its_visitor_leaves():
    context, started, stopped = JobContext(print), threading.Event(), threading.Event()

    def endless():
        started.set()
        try:
            while not stopped.wait(0.001):
                report("Working")
        finally:
            stopped.set()

    LatestJob(context, lambda *_: None, pytest.fail).run("Work", endless, pytest.fail)
    assert started.wait(10)
    context.close()
    assert stopped.wait(10)


def test_a_job_ends_at_the_servers_limit(monkeypatch):
    monkeypatch.setattr("explorer.app.jobs.context._HEAVY_SECONDS", 0.01)
    posted, endings = queue.Queue(), []

    def busy():
        for _ in range(10**7):
            report("Working")

    job = LatestJob(JobContext(posted.put, Limits(seconds=0.05)), lambda *_: None, endings.append)
    job.run("Work", busy, pytest.fail)
    while not endings:
        posted.get(timeout=30)()
    assert "over 0.05 s of computing" in endings[0]


def test_a_shared_server_limits_slow_methods_and_uploaded_settings(arrive, config):
    limits = Limits(shared=True)
    visitor = arrive({"data": "rain", "method": "invcov"}, replace(config, limits=limits)).settle()
    assert "at most 3,000 observations on this server" in visitor.store("map").error
    with pytest.raises(InputError, match=r"On this server functions must be .* 1,000"):
        limits.check_settings(explorer.FRK(functions=1500))
    Limits().check_settings(explorer.FRK(functions=1500))


def test_the_data_folder_offers_its_files_as_their_settings_read_them(config, survey, tmp_path):
    catalogue = Catalogue(config.catalogue.open("start"), tmp_path)
    for name in ("late.csv", ".hidden.csv", "notes.docx"):
        survey[:40].to_csv(tmp_path / name, index=False)
    assert [name for name in catalogue.titles() if "/" in name] == ["class/late.csv"]
    saved = Recipe(["late.csv"], {"value": "height", "where": ["x<50"]}, "auto", {})
    (tmp_path / "late.csv.json").write_bytes(saved.encoded())
    data = catalogue.read(catalogue.open("class/late.csv"))[0]
    np.testing.assert_allclose(data.values[:, 0], survey[:40].query("x < 50")["height"])
    (tmp_path / "empty.csv").touch()
    for name in ("class/empty.csv", "class/../late.csv", str(tmp_path / "late.csv")):
        with pytest.raises(InputError) as refusal:
            catalogue.open(name)
        assert name.startswith("/") or str(tmp_path) not in str(refusal.value)


@pytest.mark.parametrize("way", ["link", "storage", "virtual"])
def test_an_upload_cannot_take_data_from_the_servers_files(tmp_path, way):
    secret, path = str(tmp_path / "secret.h5"), tmp_path / "upload.h5"
    with h5py.File(secret, "w") as file:
        file["z"] = np.arange(9.0)
    with h5py.File(path, "w") as file:
        file["x"], file["y"] = np.random.default_rng(0).random((2, 9))
        if way == "link":
            file["z"] = h5py.ExternalLink(secret, "z")
        elif way == "storage":
            file.create_dataset("z", (9,), "u1", external=[(secret, 0, 9)])
        else:
            layout = h5py.VirtualLayout((9,), "f8")
            layout[:] = h5py.VirtualSource(secret, "z", (9,))
            file.create_virtual_dataset("z", layout)
    with pytest.raises(InputError, match="takes data from other files"):
        OpenTable.of([File("upload.h5", path.read_bytes(), limit=10**6)])


def test_a_visitors_coordinate_system_cannot_name_a_file():
    utm = Reference.of("EPSG:32633")
    with no_files():
        for fine in ("EPSG:32633", utm.wkt, "+proj=utm +zone=33 +datum=WGS84"):
            assert Reference.of(fine).unit == "m"
        for path in ("+init=local:1", "+proj=utm +zone=33 +nadgrids=/srv/a.gsb", "+nadgrids=../a"):
            with pytest.raises(InputError, match="cannot name a file"):
                Reference.of(path)
