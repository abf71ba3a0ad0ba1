"""The API, with a description that has its refusals too. Ninja by itself lists only what succeeds."""

from typing import Any

from ninja import NinjaAPI

REFUSALS = {
    400: "The body is not JSON.",
    401: "There is no token, or it has been revoked.",
    403: "The token's role does not allow this here.",
    404: "There is no such railway or message.",
    413: "The body is too large.",
    422: "A value is wrong. `detail` lists each, with its place as `loc`.",
    429: "Too many requests. `Retry-After` gives the seconds to wait.",
    503: "The database, Redis or the workers are down. Try again.",
    507: "The server's disk is full.",
}
_REFUSAL = {
    "type": "object",
    "required": ["detail"],
    "properties": {"detail": {"anyOf": [{"type": "string"}, {"type": "array", "items": {"type": "object"}}]}},
}


def gives(media_type: str) -> dict[str, Any]:
    """The `openapi_extra` of a route whose answer is not JSON."""
    return {"responses": {200: {"content": {media_type: {}}}}}


class Api(NinjaAPI):
    def get_openapi_schema(self, **options: Any) -> Any:
        schema = super().get_openapi_schema(**options)
        schema["components"]["schemas"]["Refusal"] = _REFUSAL
        content = {"application/json": {"schema": {"$ref": "#/components/schemas/Refusal"}}}
        for operation in (each for path in schema["paths"].values() for each in path.values()):
            for status, meaning in REFUSALS.items():
                if status != 400 or "requestBody" in operation:
                    operation["responses"].setdefault(status, {"description": meaning, "content": content})
        return schema
