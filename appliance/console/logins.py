"""The routes by which a phone gets its login, and by which one is ended."""

from collections.abc import Callable

import cv2

from appliance.care.commands import MAX_NAME
from appliance.care.first_visit import qr_code
from appliance.console.access import INVITATION_S, Access, Role
from appliance.console.route import Call, Reply, Route
from appliance.delivery.bodies import text_in
from appliance.errors import InputError

_ROLES = {"caregiver": Role.CAREGIVER, "visitor": Role.VISITOR}


def _name(call: Call) -> str:
    """A login was once taken whatever else its body held."""
    name = call.body.get("name")
    return text_in({"name": name[:MAX_NAME]}, "name", MAX_NAME) if isinstance(name, str) else ""


def login_routes(access: Access, address: Callable[[], str | None]) -> list[Route]:
    """`address` is the page's, as another phone reaches it."""

    def log_in(call: Call) -> None:
        password = str(call.body.get("password", ""))
        call.token = access.log_in(password, call.address, _name(call), call.device, call.token)

    def choose(call: Call) -> None:
        password, proof = str(call.body.get("password", "")), str(call.body.get("proof", ""))
        call.token = access.choose(password, proof, call.address, _name(call), call.device)

    def join(call: Call) -> None:
        call.token = access.join(text_in(call.body, "invitation", 100), call.address, call.device, call.token)

    def renew(call: Call) -> None:
        call.token = access.renew(call.token)

    def log_out(call: Call) -> None:
        access.end(call.login.id)
        call.token = ""

    def invite(call: Call) -> Reply:
        if not (name := text_in(call.body, "name", MAX_NAME)):
            raise InputError("Say whose phone it is.")
        if (role := text_in(call.body, "role", 20)) not in _ROLES:
            raise InputError('"role" must be caregiver or visitor')
        return {"invitation": access.invite(name, _ROLES[role]), "address": address(), "lasts_s": INVITATION_S}

    def code(call: Call) -> Reply:
        """A POST, so that the link stands in no address."""
        return "image/png", cv2.imencode(".png", qr_code(text_in(call.body, "link", 400) or " ").pixels)[1].tobytes()

    return [
        Route("POST", "/api/login", Role.ANYONE, log_in),
        Route("GET", "/api/password", Role.ANYONE, lambda call: {"fixed": access.is_fixed}),
        Route("POST", "/api/password", Role.ANYONE, choose),
        Route("POST", "/api/join", Role.ANYONE, join),
        Route("POST", "/api/login/renew", Role.VISITOR, renew),
        Route("POST", "/api/logout", Role.VISITOR, log_out),
        Route("POST", "/api/login/name", Role.CAREGIVER, lambda call: access.rename(call.login.id, _name(call))),
        Route("POST", "/api/login/end", Role.CAREGIVER, lambda call: access.end(text_in(call.body, "id", 64))),
        Route("POST", "/api/invite", Role.CAREGIVER, invite),
        Route("POST", "/api/invite.png", Role.CAREGIVER, code),
    ]
