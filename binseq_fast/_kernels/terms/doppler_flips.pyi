from ..core.team import Team
from .ambiguity import Ambiguity
from .term import Flips

class DopplerFlips(Flips):
    def __init__(self, ambiguity: Ambiguity, team: Team) -> None: ...
