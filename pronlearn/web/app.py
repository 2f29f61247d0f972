"""The server's routes. The pages are static files, and get users' text only as JSON."""

import hashlib
import io
from dataclasses import asdict
from typing import Any

from flask import Blueprint, Flask, Response, abort, g, jsonify, redirect, request, send_file
from flask.typing import ResponseReturnValue
from werkzeug.exceptions import HTTPException

from pronlearn import limits
from pronlearn.errors import InputError
from pronlearn.evaluation.clips import heard_in, spoken
from pronlearn.library.arguments import phones_from
from pronlearn.library.recognizer import answer_of
from pronlearn.phonetics.phones import ARPABET
from pronlearn.web.access import REVIEWER, Access
from pronlearn.web.listening import wav_of
from pronlearn.web.live import LiveLexicon
from pronlearn.web.recorder import Recorder
from pronlearn.web.reviewer import Reviewer

MAX_UPLOAD_BYTES = 10 * 2**20

_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; media-src 'self' blob:; img-src data:; "
    "frame-ancestors 'none'; base-uri 'none'; form-action 'none'",
    "Cache-Control": "no-store",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}
_PAGES = ("/", "/record", "/review", "/try")
_COOKIE_SECONDS = 90 * 24 * 3600


def create_app(live: LiveLexicon, access: Access) -> Flask:
    app, recorder = Flask(__name__), Recorder(live)
    app.config["MAX_CONTENT_LENGTH"] = MAX_UPLOAD_BYTES
    app.before_request(lambda: _admit(access))
    app.register_blueprint(_for_everyone(app, live, recorder))
    app.register_blueprint(_for_reviewers(app, live, Reviewer(live, recorder.folder)))

    @app.after_request
    def add_headers(response: Response) -> Response:
        response.headers.update(_HEADERS)
        return response

    @app.errorhandler(InputError)
    def explain(error: InputError) -> ResponseReturnValue:
        # A colleague is not told the server's paths.
        problem = error.problem
        text = (
            str(error)
            if g.role == REVIEWER
            else ". ".join(filter(None, [problem.cause, problem.remedy]))
        )
        return jsonify(error=text), 400

    @app.errorhandler(HTTPException)
    def refuse(error: HTTPException) -> ResponseReturnValue:
        text = str(error.description)
        if error.code == 413:
            text = f"The upload is over the limit of {MAX_UPLOAD_BYTES >> 20} MB."
        body = (
            Response(text, mimetype="text/plain") if request.path in _PAGES else jsonify(error=text)
        )
        return body, error.code or 500

    return app


def _admit(access: Access) -> ResponseReturnValue | None:
    is_page = request.method == "GET" and request.path in _PAGES
    if objection := access.objection(dict(request.headers), is_page):
        abort(403, objection)
    linked = request.args.get("token", "") if is_page else ""
    bearer = request.headers.get("Authorization", "").removeprefix("Bearer ")
    g.role = access.role_of([linked, bearer, *request.cookies.values()])
    if not g.role:
        abort(401, "This server needs a token. Open the link that you were given.")
    if request.blueprint == "reviewers" and g.role != REVIEWER:
        abort(403, "Your link lets you record, but not review.")
    if linked and access.tokens and access.role_of([linked]):
        # The token moves to a cookie, out of the address bar. Each token has its own.
        response, digest = redirect(request.path), hashlib.sha256(linked.encode()).hexdigest()
        is_https = (access.public_url or "").startswith("https:")
        how: dict[str, Any] = {"httponly": True, "samesite": "Lax", "secure": is_https}
        response.set_cookie(f"pronlearn-{digest[:8]}", linked, _COOKIE_SECONDS, **how)
        return response
    return None


def _for_everyone(app: Flask, live: LiveLexicon, recorder: Recorder) -> Blueprint:
    routes = Blueprint("everyone", __name__)

    @routes.get("/")
    @routes.get("/record")
    def record_page() -> Response:
        return app.send_static_file("record.html")

    @routes.get("/try")
    def try_page() -> Response:
        return app.send_static_file("try.html")

    @routes.get("/api/me")
    def me() -> dict[str, Any]:
        return {"may_review": g.role == REVIEWER}

    @routes.post("/api/recognize")
    def recognize() -> dict[str, Any]:
        return asdict(answer_of(live.directory, _audio()))

    @routes.get("/api/names")
    def names() -> dict[str, Any]:
        return recorder.names(request.args.get("q", ""))

    @routes.post("/api/recordings")
    def hear() -> dict[str, Any]:
        return recorder.hear(request.args.get("name", ""), _audio())

    @routes.put("/api/recordings/<key>")
    def confirm(key: str) -> dict[str, Any]:
        choices = _field("choices", list)
        return recorder.confirm(key, [each if type(each) is int else -1 for each in choices])

    @routes.delete("/api/recordings/<key>")
    def delete(key: str) -> dict[str, Any]:
        recorder.delete(key)
        return {}

    @routes.get("/api/say")
    def say() -> Response:
        words = request.args.getlist("phones")[: limits.MAX_NAME_WORDS]
        if not words:
            raise InputError("there are no phones to say")
        return _sound(wav_of(spoken([phones_from(each, ARPABET) for each in words])))

    return routes


def _for_reviewers(app: Flask, live: LiveLexicon, reviewer: Reviewer) -> Blueprint:
    routes = Blueprint("reviewers", __name__)

    @routes.get("/review")
    def page() -> Response:
        return app.send_static_file("review.html")

    @routes.get("/api/review")
    def overview() -> dict[str, Any]:
        return reviewer.overview(request.args.get("q", ""), request.args.get("limit", 25, int))

    @routes.put("/api/variants/<key>")
    def decide(key: str) -> dict[str, Any]:
        return reviewer.decide(key, _field("accept", bool))

    @routes.get("/api/reading")
    def read() -> dict[str, Any]:
        row = reviewer.read(request.args.get("word", ""), request.args.get("typed", ""))
        return live.described(row.stressed)

    @routes.post("/api/variants")
    def correct() -> dict[str, Any]:
        reviewer.correct(_field("word", str), _field("typed", str), _field("replaces", str | None))
        return {}

    @routes.put("/api/groups/<key>")
    def label(key: str) -> dict[str, Any]:
        return reviewer.label(key, _field("name", str))

    @routes.get("/api/clips/<key>/<int:number>")
    def clip(key: str, number: int) -> Response:
        if number >= len(clips := reviewer.clips(key)):
            abort(404, "There is no such recording.")
        return _sound(wav_of(heard_in(clips[number])))

    @routes.get("/api/lexicon")
    def download() -> Response:
        name, content = reviewer.download(
            request.args.get("format", "kaldi"), "changed" in request.args
        )
        return send_file(io.BytesIO(content), "application/octet-stream", True, name)

    return routes


def _audio() -> bytes:
    """The body, or the one file of a form, as `curl -F` sends it."""
    is_form = request.mimetype == "multipart/form-data"
    content = (
        b"".join(each.read() for each in request.files.values()) if is_form else request.get_data()
    )
    if not content:
        raise InputError("the request has no audio", remedy="Send an audio file as its body.")
    return content


def _field(name: str, kind: Any) -> Any:
    body = request.get_json(silent=True)
    if not isinstance(body, dict) or not isinstance(body.get(name), kind):
        raise InputError(f"the request needs a JSON object with the field {name}")
    return body.get(name)


def _sound(wav: bytes) -> Response:
    return send_file(io.BytesIO(wav), "audio/wav")
