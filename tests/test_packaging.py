import shutil
import tomllib
import zipfile

from tests.conftest import ROOT


def test_the_wheel_holds_every_file_of_every_package_folder(pip, tmp_path):
    source = tmp_path / "source"
    folders = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["package-dir"]
    expected = set()
    for package, folder in folders.items():
        copy = shutil.copytree(ROOT / folder, source / folder, ignore=shutil.ignore_patterns("__pycache__", ".*"))
        files = (path.relative_to(copy).as_posix() for path in copy.rglob("*") if path.is_file())
        expected |= {f"{package.replace('.', '/')}/{file}" for file in files}
    for file in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / file, source)

    pip("wheel", "-q", "--no-deps", "-w", tmp_path, source)

    [wheel] = tmp_path.glob("*.whl")
    assert "sparewise/sql/core/items.sql" in expected
    assert {name for name in zipfile.ZipFile(wheel).namelist() if name.startswith("sparewise/")} == expected
