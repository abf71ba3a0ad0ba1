"""The exchange's equipment and who holds it: channels, trunks, tracking circuits and telephones."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from radio.domain import tones
from radio.domain.air import Air, Mobile
from radio.domain.calls import Attempt, Call, Cause, Party, Post, Priority, State, Step
from radio.domain.coverage import Coverage, Link

BLOCKS = 2
"""A call blocks its channel for this many zones on each side."""
OPERATE, BRIDGE = 0.5, 0.1
"""A signal counts once it has lasted as long as the first, and gaps shorter than the second are bridged."""
MOST_STEPS = 300


@dataclass(frozen=True, slots=True)
class Rules:
    """What this exchange does beyond the original's."""

    pages_by_tracking: bool = True
    patience: float = 120
    """For how many seconds a call that does not get through is tried again."""
    pre_empts: bool = True
    """Any call may take what a lower one holds. Group calls always may."""
    area_calls: bool = True
    """An emergency call goes to the trains nearby too."""


AS_BUILT = Rules(pages_by_tracking=False, patience=0, pre_empts=False, area_calls=False)


@dataclass
class Plant:
    coverage: Coverage
    rules: Rules
    air: Air
    now: float = 0
    calls: dict[int, Call] = field(default_factory=dict)
    ended: list[Call] = field(default_factory=list)
    """For the log to take away."""
    mobiles: dict[str, Mobile] = field(default_factory=dict)
    faulty: set[tuple[int, int]] = field(default_factory=set)
    """Zones and channels that supervision has blocked."""

    def note(self, call: Call, source: Post, target: Post, signal: str, detail: str = "") -> None:
        if len(call.steps) >= MOST_STEPS:
            del call.steps[MOST_STEPS // 2]
        call.steps.append(Step(round(self.now - call.placed, 2), source, target, signal, detail))

    def enter(self, call: Call, state: State) -> None:
        call.state, call.since, call.attempt = state, self.now, None

    def attempt(self, call: Call, began: float, number: int = 0, control: str = "") -> None:
        call.attempt = Attempt(began, began, tones.Relay(OPERATE, BRIDGE), number, control)

    def zone_name(self, zone: int) -> str:
        return f"{self.coverage.zones[zone].name} ({self.coverage.zones[zone].frequency})"

    def sound_channels(self, zone: int) -> list[int]:
        return [each for each in range(self.coverage.equipment.channels) if (zone, each) not in self.faulty]

    def blockers(self, zone: int, channel: int, but: Call | None = None) -> list[Call]:
        within = self.coverage.within
        return [
            call
            for call in self.calls.values()
            if call is not but and any(c == channel and within(zone, z, BLOCKS) for z, c in call.held.items())
        ]

    def tracking_users(self, links: Iterable[Link], channel: int, but: Call | None = None) -> list[Call]:
        wanted = set(links)
        others = (call for call in self.calls.values() if call is not but and call.tracking)
        return [call for call in others if call.channel == channel and wanted.intersection(call.tracking)]

    def outranks(self, priority: Priority, other: Call) -> bool:
        return priority < other.priority and (self.rules.pre_empts or priority <= Priority.BROADCAST)

    def find_channel(self, mobile: Mobile, priority: Priority) -> tuple[int, list[Call]] | None:
        """A channel on which the train can be given nine minutes, and the calls that would have to make way."""
        zone, zones, choices = mobile.zone, self.coverage.zones, []
        if zone is None:
            return None
        ahead = [link for z in mobile.seen.soon for link in self.coverage.links(zones[zone].control, zones[z].control)]
        for channel in self.sound_channels(zone):
            if any((coming, channel) in self.faulty for coming in mobile.seen.soon):
                continue
            in_the_way = list(dict.fromkeys([*self.blockers(zone, channel), *self.tracking_users(ahead, channel)]))
            if not in_the_way:
                return channel, []
            if all(self.outranks(priority, other) for other in in_the_way):
                choices.append((channel, in_the_way))
        return min(choices, key=lambda choice: self.harm(choice[1]), default=None)

    @staticmethod
    def harm(cut: Iterable[Call]) -> list[int]:
        """Orders sets of calls by how bad it is to cut them."""
        return sorted((-call.priority for call in cut if not call.over), reverse=True)

    def take_trunks(self, call: Call, here: str, there: str) -> bool:
        call.trunks = []
        links, cut = self.coverage.links(here, there), list[Call]()
        for link in links:
            users = [other for other in self.calls.values() if link in other.trunks and other not in cut]
            if len(users) >= self.coverage.equipment.trunks:
                cut.append(max(users, key=lambda other: (other.priority, -other.placed)))
                if not self.outranks(call.priority, cut[-1]):
                    return False
        self.pre_empt(cut)
        call.trunks = links
        return True

    def calls_of(self, party: Party, but: Call | None = None) -> list[Call]:
        return [call for call in self.calls.values() if call is not but and party in call.parties]

    def take_telephone(self, call: Call, party: Party) -> bool:
        others = self.calls_of(party, but=call)
        if not all(self.outranks(call.priority, other) for other in others):
            return False
        for other in others:
            if other.group and party != other.origin:
                other.members.remove(party)
            else:
                self.release(other, Cause.PRE_EMPTED)
        return True

    def pre_empt(self, calls: Iterable[Call]) -> None:
        for call in calls:
            self.release(call, Cause.PRE_EMPTED)
            self.end(call)

    def release(self, call: Call, cause: Cause) -> None:
        """Its channel stays held until the train confirms. Of a group call, no train does."""
        if call.over:
            return
        call.cause, call.trunks = cause, []
        self.note(call, Post.CONTROL, Post.GROUND, "over", cause)
        if call.held:
            detail = tones.hertz(tones.RELEASE) if self.coverage.equipment.tone_codes else ""
            self.note(call, Post.CONTROL, Post.TRAIN, "release", detail)
        if call.held and not call.group and call.train in self.mobiles:
            self.enter(call, State.CLEARING)
            self.attempt(call, self.now)
        else:
            self.end(call)

    def end(self, call: Call) -> None:
        if self.calls.pop(call.id, None):
            self.enter(call, State.ENDED)
            call.held, call.trunks, call.tracking = {}, [], []
            self.ended.append(call)
