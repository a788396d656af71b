"""The token: a Bearer header, a `token` parameter, or the cookie that a browser gets for either."""

import hmac

from aiohttp import web

COOKIE = "keiho_board"
COOKIE_DAYS = 90


def _bytes(text: str) -> bytes:
    return text.encode(errors="replace")


class Access:
    """Decides which requests may see the board. With no token, all may."""

    def __init__(self, token: str | None) -> None:
        self.required = bool(token)
        self._token = _bytes(token or "")
        # The cookie is not the token, so a browser's profile gives away nothing that is used elsewhere.
        self._pass = hmac.new(self._token, b"keiho board", "sha256").hexdigest()

    def accepts(self, token: str) -> bool:
        return not self.required or hmac.compare_digest(_bytes(token.strip()), self._token)

    def admits(self, request: web.Request) -> bool:
        scheme, _, credential = request.headers.get("Authorization", "").partition(" ")
        return (
            self.accepts(credential if scheme.lower() == "bearer" else "")
            or self.accepts(request.query.get("token", ""))
            or hmac.compare_digest(_bytes(request.cookies.get(COOKIE, "")), self._pass.encode())
        )

    def welcome(self, request: web.Request) -> web.Response:
        """Give the cookie, and send the browser to the same page with no token in its address."""
        rest = request.rel_url.without_query_params("token").raw_query_string
        # Relative, so that it holds behind a proxy that adds a path.
        page = f"./{request.rel_url.raw_name}" + (f"?{rest}" if rest else "")
        response = web.Response(status=303, headers={"Location": page})
        secure = request.secure or request.headers.get("X-Forwarded-Proto") == "https"
        response.set_cookie(
            COOKIE,
            self._pass,
            max_age=COOKIE_DAYS * 86400,
            httponly=True,
            samesite="Lax",
            secure=secure or None,
        )
        return response
