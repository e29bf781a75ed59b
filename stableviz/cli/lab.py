"""`stableviz lab`: copy the notebooks out and open JupyterLab on them."""

from pathlib import Path

from stableviz.cli.kernelspec import OwnInterpreter
from stableviz.cli.options import CommandError
from stableviz.cli.ports import free_port
from stableviz.pages.catalogue import DASHBOARD, lessons
from stableviz.server.options import LOOPBACK


def copy_notebooks(folder: Path) -> list[str]:
    """Copy the notebooks that `folder` lacks, and return a line about each notebook."""
    report = []
    folder.mkdir(parents=True, exist_ok=True)
    for source in [*(lesson.path for lesson in lessons().values()), DASHBOARD]:
        target, content = folder / source.name, source.read_bytes()
        try:
            with target.open("xb") as copy:  # "x" writes over nothing, not even through a link
                copy.write(content)
            report.append(f"copied {target}")
        except FileExistsError:
            unchanged = target.is_file() and target.read_bytes() == content
            report.append(
                f"kept   {target}" + ("" if unchanged else " (yours differs; rename it to get a fresh copy)")
            )
    return report


def open_lab(folder: Path, port: int | None = None, open_browser: bool = True) -> None:
    from jupyterlab.labapp import LabApp

    folder = folder.expanduser()
    arguments = [
        f"--ServerApp.ip={LOOPBACK}",
        f"--ServerApp.root_dir={folder.resolve()}",
        f"--ServerApp.kernel_spec_manager_class={OwnInterpreter.__module__}.{OwnInterpreter.__name__}",
        f"--LabApp.default_url=/lab/tree/{next(iter(lessons().values())).path.name}",
        "--allow-root",  # containers often have no other user; JupyterLab's token still guards it
    ]
    if port is not None:
        arguments += [f"--ServerApp.port={free_port(port)}", "--ServerApp.port_retries=0"]
    if not open_browser:
        arguments.append("--no-browser")
    try:
        print(*copy_notebooks(folder), sep="\n", flush=True)
    except OSError as error:
        raise CommandError(
            f"cannot copy the lessons to {str(folder)!r}: {error.strerror}. DIR must be a writable folder."
        ) from None
    LabApp.launch_instance(argv=arguments)
