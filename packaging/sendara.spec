# PyInstaller's recipe for the one-file program. `make binary` runs it.
from pathlib import Path

from PyInstaller.utils.hooks import collect_submodules

root = Path(SPECPATH).parent
resources = [
    (str(file), str(file.parent.relative_to(root)))
    for file in (root / "sendara").rglob("*")
    if file.is_file() and file.suffix not in (".py", ".pyc")
]

analysis = Analysis(
    [str(root / "cli/sendara_cli/__main__.py")],
    pathex=[str(root), str(root / "cli")],
    datas=resources,
    # These are imported by name at run time, where the analysis cannot see it.
    hiddenimports=[
        "tzdata",
        *collect_submodules("sendara_cli"),
        *collect_submodules("ijson.backends"),
        *collect_submodules("psycopg_binary"),
        *collect_submodules("uvloop"),
        *collect_submodules("rich._unicode_data"),
        *collect_submodules("phonenumbers.data"),
    ],
    # Development tools that libraries import only if they happen to be installed.
    excludes=["boto3", "hypothesis", "mypy", "pydantic.mypy", "pytest", "setuptools", "tkinter"],
)
# Of botocore only the signer and the credentials are used, and none of its 29 MB of service data.
# python-liquid imports Babel, of whose 30 MB of locales it needs only its default's.
unused = ("botocore/data/", "babel/locale-data/")
kept = {f"babel/locale-data/{name}.dat" for name in ("root", "en", "en_US")}
analysis.datas = [one for one in analysis.datas if one[0] in kept or not one[0].startswith(unused)]

EXE(
    PYZ(analysis.pure),
    analysis.scripts,
    analysis.binaries,
    analysis.datas,
    name="sendara",
    strip=True,
    upx=False,
)
