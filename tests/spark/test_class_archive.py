import time

from tempseg.spark import class_archive
from tempseg.spark.class_archive import ClassArchive


def test_the_first_session_lists_its_classes_and_later_ones_use_the_archive(tmp_path, monkeypatch):
    monkeypatch.setattr(class_archive, "cache_directory", lambda: tmp_path)
    java = tmp_path / "java home" / "bin" / "java"
    java.parent.mkdir(parents=True)
    java.write_text('#!/bin/sh\ncat "${2#*=}" > "${3#*=}"\n')  # copies the list to the archive
    java.chmod(0o755)
    archive = ClassArchive(str(tmp_path / "java home"), str(java.parent), tmp_path)
    assert archive.java_option() == f'"-XX:DumpLoadedClassList={tmp_path / "classes.list"}"'

    (tmp_path / "classes.list").write_text("java/lang/Object\n")
    archive.build(f"{java.parent}:a.jar")
    assert "DumpLoadedClassList" in archive.java_option()
    archive.build("a.jar")
    assert "DumpLoadedClassList" not in archive.java_option()
    deadline = time.monotonic() + 60
    while not (made := list(tmp_path.glob("classes/*.jsa"))) and time.monotonic() < deadline:
        time.sleep(0.01)
    assert made[0].read_text() == "java/lang/Object\n"
    assert f"-XX:SharedArchiveFile={made[0]}" in archive.java_option()
