"""The page drives real LEDs, so no other site that the browser has open may use it."""

from aiohttp import web
from aiohttp.typedefs import Handler

LOOPBACK = "127.0.0.1"
_NAMES = (LOOPBACK, "localhost")
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; base-uri 'none'; frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-cache",
}


@web.middleware
async def own_site_only(request: web.Request, handler: Handler) -> web.StreamResponse:
    """A foreign Host is a name rebound to this machine, and a foreign Origin is another page."""
    port = request.transport.get_extra_info("sockname")[1] if request.transport else None
    hosts = [f"{name}:{port}" for name in _NAMES] + list(_NAMES if port == 80 else ())
    host = request.headers.get("Host", "").lower()
    if host not in hosts:
        raise web.HTTPForbidden(text=f"this page is served only as http://{hosts[0]}/")
    if request.headers.get("Origin", f"http://{host}") != f"http://{host}":
        raise web.HTTPForbidden(text="requests from other sites are refused")
    return await handler(request)


async def add_headers(request: web.Request, response: web.StreamResponse) -> None:
    response.headers.update(_HEADERS)
