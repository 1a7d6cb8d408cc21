"""Makes the files of a release in dist/, and tries them. The release workflow is made of these steps."""

import argparse
import json
import os
import shutil
import subprocess
import sys
import tempfile
import tomllib
import venv
import zipfile
from collections.abc import Callable
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
DIST = Path(os.environ.get("WHILE_ANALYZER_DIST", ROOT / "dist")).resolve()
NAME = "while-analyzer"
BINARY = NAME + (".exe" if os.name == "nt" else "")
NOTICES = "LICENSE-THIRD-PARTY.txt"
VERSION = tomllib.loads((ROOT / "Cargo.toml").read_text(encoding="utf-8"))["workspace"]["package"]["version"]


def run(program: str | Path, *words: str | Path, folder: Path = ROOT, **environment: str) -> None:
    # On Windows, npm is a batch file that only a search finds.
    subprocess.run([shutil.which(program) or program, *words], cwd=folder, env=os.environ | environment, check=True)


def environment_with(folder: Path, *packages: str | Path) -> Path:
    """Makes a virtual environment, and returns the folder of its programs."""
    venv.create(folder, with_pip=True)
    programs = folder / ("Scripts" if os.name == "nt" else "bin")
    run(programs / "python", "-m", "pip", "install", "--quiet", *packages)
    return programs


def try_command(*command: str | Path) -> None:
    """Runs the binary away from the checkout, on a program with a known fault."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "a.while").write_text("x := 1; x := 2; write x", encoding="utf-8")
        words = [*command, "check", "a.while", "--format", "json"]
        result = subprocess.run(words, cwd=folder, stdout=subprocess.PIPE, check=False)
    if result.returncode != 1 or [found["code"] for found in json.loads(result.stdout)] != ["dead-assignment"]:
        sys.exit(f"error: {command[-1]} gave status {result.returncode} and {result.stdout!r}")


def write_notices(folder: Path) -> None:
    """The licences of the libraries in the binary."""
    (folder / NOTICES).write_bytes(subprocess.check_output(["node", ROOT / "scripts/licences.mjs"]))


def zipped(package: Path, ending: str) -> bytes:
    with zipfile.ZipFile(package) as files:
        members = [name for name in files.namelist() if name.endswith(ending)]
        return files.read(members[0]) if members else sys.exit(f"error: {package.name} lacks {ending}")


def wheel(scratch: Path, *flags: str) -> Path:
    """Builds the wheel, and tries it with pip and with uvx."""
    tools = environment_with(scratch / "tools", "maturin[zig]>=1.9,<2" if "--zig" in flags else "maturin>=1.9,<2", "uv")
    path = f"{tools}{os.pathsep}{os.environ['PATH']}"
    write_notices(ROOT)
    try:
        run(tools / "maturin", "build", "--release", "--out", scratch / "wheel", *flags, PATH=path)
    finally:
        (ROOT / NOTICES).unlink()
    [built] = (scratch / "wheel").glob("*.whl")
    zipped(built, f".dist-info/licenses/{NOTICES}")
    try_command(environment_with(scratch / "user", "--no-index", built) / BINARY)
    try_command(tools / "uvx", "--no-cache", "--offline", "--python", sys.executable, "--from", built, NAME)
    return built


def archive(scratch: Path, binary: bytes) -> Path:
    """Packs the binary, the manual and the Neovim plugin. It unpacks them again to try them, and returns that folder."""
    host = subprocess.check_output(["rustc", "--print=host-tuple"], text=True).strip()
    contents = scratch / f"{NAME}-{VERSION}-{host}"
    for folder in ["docs", "examples", "editors/nvim"]:
        shutil.copytree(ROOT / folder, contents / folder)
    # Inside the plugin, so that it can be copied elsewhere and still build its parsers.
    for sources in ["tree-sitter-while/src", "tree-sitter-fun/src"]:
        shutil.copytree(ROOT / sources, contents / "editors/nvim" / sources, ignore=shutil.ignore_patterns("*.json"))
    for file in [*ROOT.glob("*.md"), ROOT / "LICENSE"]:
        shutil.copy(file, contents)
    write_notices(contents)
    (contents / BINARY).write_bytes(binary)
    (contents / BINARY).chmod(0o755)
    packed = shutil.make_archive(str(DIST / contents.name), "zip" if os.name == "nt" else "gztar", scratch, contents.name)
    shutil.unpack_archive(packed, scratch / "unpacked")
    try_command(scratch / "unpacked" / contents.name / BINARY)
    return scratch / "unpacked" / contents.name


def native(scratch: Path) -> None:
    """The wheel, the archive and the VS Code extension for this platform. All three have the same binary."""
    # Zig links against an old glibc, so that the binary also runs on a university's older Linux.
    portable = ["--zig", "--compatibility", "manylinux2014"] if sys.platform == "linux" else []
    built = Path(shutil.copy(wheel(scratch, "--strip", *portable), DIST))
    contents = archive(scratch, zipped(built, f"/scripts/{BINARY}"))

    extension = ROOT / "editors/vscode"
    run("npm", "ci", folder=extension)
    run("npm", "run", "package", folder=extension, WHILE_ANALYZER_BINARY=str(contents / BINARY))
    shutil.copy(extension / f"{NAME}.vsix", DIST / f"{contents.name}.vsix")


def repack(scratch: Path) -> None:
    """The archive alone, around a binary that is built already."""
    binary = os.environ.get("WHILE_ANALYZER_BINARY") or sys.exit("error: set WHILE_ANALYZER_BINARY to the binary")
    archive(scratch, Path(binary).read_bytes())


def site(_: Path) -> None:
    """The playground, as an archive to unpack on any host."""
    web = ROOT / "editors/web"
    run("npm", "ci", folder=web)
    run("npm", "run", "build", folder=web)
    shutil.make_archive(str(DIST / f"{NAME}-{VERSION}-playground"), "zip", web / "dist")


def source(scratch: Path) -> None:
    """Tries `cargo install` from the packaged crates, and from the last commit as a git URL."""
    target = ["--target-dir", str(ROOT / "target/install")]
    run("cargo", "package", "--workspace", "--locked", "--no-verify", *target)
    patches = []
    for crate in (ROOT / "target/install/package").glob(f"*-{VERSION}.crate"):
        shutil.unpack_archive(crate, scratch, "gztar")
        name = crate.stem.removesuffix(f"-{VERSION}")
        if name != NAME:
            patches += ["--config", f"patch.crates-io.{name}.path={json.dumps(str(scratch / crate.stem))}"]
    origins = {"crates": ["--path", f"{NAME}-{VERSION}", *patches], "git": ["--locked", "--git", ROOT.as_uri(), NAME]}
    for name, origin in origins.items():
        run("cargo", "install", "--debug", "--root", scratch / name, *target, *origin, folder=scratch)
        try_command(scratch / name / "bin" / BINARY)


def check_tag(tag: str) -> None:
    extension = json.loads((ROOT / "editors/vscode/package.json").read_text(encoding="utf-8"))["version"]
    if not tag == f"v{VERSION}" == f"v{extension}":
        sys.exit(f"error: the tag is {tag}, but the crates have version {VERSION} and the extension {extension}")


def main() -> None:
    steps: dict[str, Callable[[Path], object]] = {"archive": repack, "native": native, "site": site, "source": source, "wheel": wheel}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("step", choices=steps)
    parser.add_argument("--tag", help="refuse to go on unless this is v and the version")
    arguments = parser.parse_args()
    if arguments.tag:
        check_tag(arguments.tag)
    DIST.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch:
        try:
            steps[arguments.step](Path(scratch))
        except subprocess.CalledProcessError as failure:
            sys.exit(f"error: {failure}")


if __name__ == "__main__":
    main()
