"""`mtdash serve`: the dashboard in a browser, for one person or a room."""

import argparse
import json
import os
import re
import secrets
import signal
import sys
import tempfile
from pathlib import Path
from typing import Any

from mtdash.errors import InputError
from mtdash.server.options import ServeOptions, is_loopback
from mtdash.terminal.source_flags import add_source_options, source_options

EXAMPLES = (
    "mtdash serve counts.tsv --samples sheet.csv --group condition",
    "mtdash serve --notebooks course --host 0.0.0.0",
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "source",
        nargs="?",
        metavar="SOURCE",
        help="a file or bundled data set to open on, or a notebook of your own",
    )
    parser.add_argument_group("your own notebooks").add_argument(
        "--notebooks", metavar="FOLDER", help="serve these notebooks, and the files they link to"
    )
    here = parser.add_argument_group("on this computer")
    here.add_argument(
        "--port",
        type=int,
        default=ServeOptions.port,
        metavar="N",
        help="the port; if it is busy, the next free one (default: %(default)s)",
    )
    here.add_argument("--no-browser", action="store_true", help="do not open a browser")
    add_source_options(parser)

    room = parser.add_argument_group("serving a room")
    room.add_argument(
        "--host",
        default=ServeOptions.host,
        metavar="ADDRESS",
        help="the address to listen on; 0.0.0.0 for all (default: this computer only)",
    )
    access = room.add_mutually_exclusive_group()
    access.add_argument(
        "--token",
        metavar="TEXT",
        help="the access token (default: none on this computer only, otherwise a random one)",
    )
    access.add_argument(
        "--no-token", action="store_true", help="admit anyone who can reach the address"
    )
    room.add_argument(
        "--pool",
        type=int,
        default=ServeOptions.pool,
        metavar="N",
        help="front pages to keep ready; 0 prepares nothing (default: %(default)s)",
    )
    room.add_argument(
        "--max-visitors",
        type=int,
        default=ServeOptions.max_visitors,
        metavar="N",
        help="open pages, beyond which visitors are asked to wait (default: %(default)s)",
    )
    room.add_argument(
        "--idle-minutes",
        type=float,
        default=ServeOptions.idle_minutes,
        metavar="M",
        help="free the kernel of a page left alone this long (default: %(default)g)",
    )
    room.add_argument(
        "--keep-minutes",
        type=float,
        default=ServeOptions.keep_minutes,
        metavar="M",
        help="keep a page and its file this long for a visitor who is away (default: %(default)g)",
    )
    room.add_argument(
        "--max-upload",
        type=float,
        default=ServeOptions.max_upload,
        metavar="MB",
        help="the largest file that a visitor may open, packed or not (default: %(default)g)",
    )
    room.add_argument(
        "--embed-in",
        action="append",
        default=[],
        metavar="ORIGIN",
        help="let this site show the pages in a frame; repeat it for several (default: none)",
    )

    proxy = parser.add_argument_group("behind a proxy, as on JupyterHub and Binder")
    proxy.add_argument("--base-url", default="/", metavar="PREFIX", help="the prefix of all paths")
    proxy.add_argument("--socket", metavar="PATH", help="listen on a Unix socket, not a port")


def run(args: argparse.Namespace) -> int:
    from mtdash.server import capacity, processes

    options, source = _options(args), _source(args)
    os.environ.pop("MTDASH_SOURCE", None)
    if source:
        os.environ["MTDASH_SOURCE"] = json.dumps(source)
    os.environ["MTDASH_MAX_UPLOAD"] = str(round(options.max_upload * 1e6))
    os.environ["MTDASH_KEEP_MINUTES"] = str(min(options.keep_minutes, options.idle_minutes))
    os.environ["PYTHONSAFEPATH"] = "1"  # a user's script must not be imported in a library's place
    capacity.raise_file_limit()
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # until the server takes over
    with tempfile.TemporaryDirectory(prefix="mtdash-", ignore_cleanup_errors=True) as private:
        first = processes.Kernel.spawn(private)  # its imports run beside the web server's
        try:
            # Optional for jsonschema, unused here, and the greater part of Voila's time to import.
            sys.modules.setdefault("rfc3987_syntax", None)  # type: ignore[arg-type]
            from mtdash.server.app import serve

            serve(options, source, first, private)
        except KeyboardInterrupt:
            pass
        finally:
            first.end()
    return 0


def _options(args: argparse.Namespace) -> ServeOptions:
    for holds, rule in (
        (0 <= args.port < 2**16, f"--port must be from 0 to 65535, not {args.port}."),
        (args.pool >= 0, f"--pool must be 0 or more, not {args.pool}."),
        (args.max_visitors > 0, f"--max-visitors must be 1 or more, not {args.max_visitors}."),
        (args.idle_minutes > 0, f"--idle-minutes must be above 0, not {args.idle_minutes:g}."),
        (args.keep_minutes >= 0, f"--keep-minutes must be 0 or more, not {args.keep_minutes:g}."),
        (0 < args.max_upload < 1e9, f"--max-upload must be above 0 MB, not {args.max_upload:g}."),
        (args.token != "", "--token is empty. To admit anyone, use --no-token."),
        (not (args.socket and sys.platform == "win32"), "Windows has no --socket."),
        (re.fullmatch(r"[\w/%@~.+-]*", args.base_url), f"{args.base_url!r} is not a URL prefix."),
    ):
        if not holds:
            raise InputError(rule)
    needs_token = not (args.no_token or args.socket or is_loopback(args.host))
    return ServeOptions(
        host=args.host,
        port=args.port,
        socket=args.socket,
        base_url=re.sub("/+", "/", f"/{args.base_url}/"),
        token=args.token or (secrets.token_hex(12) if needs_token else ""),
        pool=args.pool,
        max_visitors=args.max_visitors,
        idle_minutes=args.idle_minutes,
        keep_minutes=args.keep_minutes,
        max_upload=args.max_upload,
        embed_in=tuple(map(_origin, args.embed_in)),
        notebooks=_notebooks(args),
        open_browser=not args.no_browser,
    )


def _origin(text: str) -> str:
    """A page's whole address is taken for its site."""
    pattern = r"(https?://(?:(?:\*\.)?[a-z\d-]+(?:\.[a-z\d-]+)*)(?::\d+)?)(?:[/?#]\S*)?"
    if found := re.fullmatch(pattern, text.lower()):
        return found[1]
    raise InputError(f"--embed-in needs a site such as https://learn.example.edu, not {text!r}.")


def _is_notebook(source: str | None) -> bool:
    return source is not None and source.lower().endswith(".ipynb")


def _notebooks(args: argparse.Namespace) -> Path | None:
    if _is_notebook(args.source) and args.notebooks:
        raise InputError("Give a notebook or --notebooks, not both.")
    given = args.source if _is_notebook(args.source) else args.notebooks
    if not (given := given or os.environ.get("MTDASH_NOTEBOOKS")):
        return None
    path = Path(os.path.abspath(os.path.expanduser(given)))
    if path.is_dir():
        if not any(path.glob("*.ipynb")):
            raise InputError(f"There is no notebook (.ipynb) in {given}.")
    elif not path.exists():
        raise InputError(f"There is no {'notebook' if _is_notebook(given) else 'folder'} {given}.")
    else:
        from mtdash.documents.prose import read_document

        read_document(path)
    return path


def _source(args: argparse.Namespace) -> dict[str, Any] | None:
    """Kernels run in another folder, so they need absolute paths."""
    options = {name: value for name, value in source_options(args).items() if value is not None}
    if args.source is None or _is_notebook(args.source):
        if options:
            raise InputError(f"--{next(iter(options)).replace('_', '-')} needs a SOURCE.")
        return None
    if "samples" in options:
        options["samples"] = _absolute(options["samples"])
    return {"source": _absolute(args.source), "options": options}


def _absolute(name: str) -> str:
    path = os.path.expanduser(name)
    return os.path.abspath(path) if os.path.isfile(path) else name
