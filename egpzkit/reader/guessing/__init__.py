"""Guess the roles that the user left open, as a competent person would."""

from egpzkit.errors import DataError
from egpzkit.reader.guessing.ages import guess_ages, guess_table_ages
from egpzkit.reader.guessing.statuses import guess_status
from egpzkit.reader.guessing.tallies import counts_by_another_name, guess_tallies
from egpzkit.reader.roles import LIFE_TABLE, TALLIES, Roles


def guess(roles: Roles) -> None:
    """Fill the roles that the user left open."""
    if not roles.has("event", "censored", "count"):
        guess_tallies(roles)
    if roles.has(*LIFE_TABLE):
        guess_table_ages(roles)
        return
    guess_ages(roles)
    if not roles.has(*TALLIES):
        guess_status(roles)
        roles.pick("count", roles.free("count") or counts_by_another_name(roles))
    roles.pick("entry", roles.free("entry"))
    if roles.options.cutoff is None:
        roles.pick("cutoff", roles.numeric("cutoff"))
    if roles.has("event") and roles.has("censored"):
        raise DataError("Give event or censored, not both: one is the reverse of the other.")
