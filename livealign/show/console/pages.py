"""The files that browsers load: our pages, the user's own, and the pieces' videos."""

from collections.abc import Mapping
from importlib.resources import files
from pathlib import Path

from aiohttp import web

from livealign.show.console.access import Access
from livealign.show.console.materials import Material, material_for

# Windows's registry may say otherwise, and browsers then refuse a module.
_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript"}
_TYPES[".mjs"] = _TYPES[".js"]


async def our_file(name: str, request: web.Request) -> web.Response:
    file = files("livealign.show.console").joinpath("page", name)
    if not file.is_file():
        raise web.HTTPNotFound
    # Older Safari does not count the page's own WebSocket as 'self'. `Access` has checked the host.
    policy = f"default-src 'self'; connect-src 'self' ws://{request.host}; img-src data:"
    headers = {"Content-Security-Policy": f"{policy}; frame-ancestors 'self'"}
    kind = _TYPES[Path(name).suffix]
    return web.Response(text=file.read_text("utf-8"), content_type=kind, headers=headers)


async def our_script(request: web.Request) -> web.Response:
    return await our_file(request.match_info["name"], request)


async def video(materials: Mapping[int, Material], request: web.Request) -> web.FileResponse:
    if not (path := material_for(request, materials).video):
        raise web.HTTPNotFound(text="This piece has no video.")
    return web.FileResponse(path)


async def users_file(folder: Path | None, access: Access, request: web.Request) -> web.FileResponse:
    if not folder:
        raise web.HTTPNotFound(text="To serve pages of your own, give --pages DIR.")
    name = request.match_info.get("name", "")
    path = _within(folder, name)
    if path.is_dir():
        if not request.path.endswith("/"):  # Or the page's relative links would miss.
            raise web.HTTPFound(request.rel_url.with_path(f"{request.path}/", keep_query=True))
        path = _within(folder, f"{name}index.html")
    if not path.is_file():
        raise web.HTTPNotFound(text=f"The folder of pages has no {path.name}.")
    kind = _TYPES.get(path.suffix.lower())
    response = web.FileResponse(path, headers={"Content-Type": kind} if kind else None)
    if access.token:  # The page's own scripts and pictures, and its feed, come with no key.
        response.set_cookie(access.cookie, access.watch_key, httponly=True, samesite="Strict")
    return response


def _within(folder: Path, name: str) -> Path:
    """Refuse what leads out of the folder, what is hidden, and show files, which hold tokens."""
    refusal = web.HTTPNotFound(text="That is not one of the pages.")
    # Before the disk is asked: on Windows, resolving //host/share calls that host.
    if name.startswith("/") or any(mark in name for mark in "\\:\0"):
        raise refusal
    try:
        path = (folder / name).resolve()
        parts = path.relative_to(folder.resolve()).parts
        path.exists()  # It raises for a name that the disk cannot have, such as a very long one.
    except (ValueError, OSError, RuntimeError):
        raise refusal from None
    if any(part.startswith(".") for part in parts) or path.suffix.lower() == ".toml":
        raise refusal
    return path
