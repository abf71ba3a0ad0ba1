// What the phone says.

/** @typedef {{closure: boolean, line: string, track: string, tracks: string[]}} Site */

/**
 * @param {string | null} line
 * @param {string} track
 */
export function lineName(line, track = "") {
  if (line === "track")
    return track ? interpolate(gettext("track %(track)s"), { track }, true) : gettext("other tracks");
  /** @type {Record<string, string>} */
  const names = {
    down: gettext("down line"),
    up: gettext("up line"),
    both: gettext("both lines"),
    single: gettext("single line"),
  };
  return names[line ?? ""] ?? gettext("any line");
}

/**
 * @param {import("./protection.js").Alert} alert
 * @param {Site} site
 * @param {string} name the train's number, if it is known
 * @param {string[]} stations in down order
 */
export function alertWords({ mover, line, track, direction }, site, name, stations) {
  const on = site.tracks[track - 1] ?? "";
  const ours = line === "track" ? on === site.track : !line || site.line === "both" || line === site.line;
  const what = [
    interpolate(gettext("Train %(name)s"), { name }, true),
    gettext("Unknown movement"),
    gettext("Maintenance vehicle"),
    interpolate(gettext("Train %(name)s, due to start"), { name }, true),
  ][mover];
  const station = direction === "down" ? stations[0] : stations[1];
  const going = { down: gettext("going down"), up: gettext("going up") }[direction] ?? gettext("either direction");
  return {
    what,
    line: `${lineName(line === "track" && !on ? null : line, on)}${line && ours ? `: ${gettext("your line")}` : ""}`,
    direction:
      station && direction !== "both"
        ? interpolate(gettext("%(going)s, from %(station)s"), { going, station }, true)
        : going,
  };
}

/** @param {string} reason */
export function reasonWords(reason) {
  /** @type {Record<string, string>} */
  const words = {
    unread: gettext("Read back your line and place."),
    unarmed: gettext("This phone is not armed."),
    hidden: gettext("The page was hidden. Get clear."),
    silent: gettext("The sound has stopped. Get clear, and arm again."),
    lost: gettext("The link is lost. Get clear."),
    stale: gettext("No fresh data. Get clear."),
    frozen: gettext("The feed has frozen. Get clear."),
    clock: gettext("The simulation is paused, or is slowing to real time."),
    coarse: gettext("This railway's feed is too coarse for warnings. Rely on your lookouts."),
    slow: gettext("The feed speaks too seldom for warnings. Get clear."),
    away: gettext("The vehicle is away from the site that the warnings are for."),
    unknown_site: gettext("The timetable no longer has this place. Get clear."),
    over: gettext("The work is over, and no warnings are given."),
  };
  return words[reason];
}

/**
 * @param {string} stage
 * @param {boolean} closure
 */
export function stageWords(stage, closure) {
  /** @type {Record<string, string>} */
  const words = {
    unknown: gettext("Stage unknown: stay off the line"),
    planned: gettext("Not registered: stay off the line"),
    approved: gettext("Approved, not started: stay off the line"),
    requested: gettext("Requested, NOT granted: stay off the line"),
    granted: gettext("Closure granted: wait for the start"),
    working: closure ? gettext("Closure in force") : gettext("At work between trains"),
    clear: gettext("You have reported clear: stay off the line"),
    ended: gettext("Handed back: stay off the line"),
    cancelled: gettext("Cancelled: stay off the line"),
  };
  return words[stage];
}

/** @param {number} seconds */
export function duration(seconds) {
  const whole = Math.floor(Math.abs(seconds));
  const parts = { hours: Math.floor(seconds / 3600), minutes: Math.floor(seconds / 60) % 60 };
  if (seconds >= 3600) return interpolate(gettext("%(hours)s h %(minutes)s"), parts, true);
  return `${seconds < 0 ? "−" : ""}${Math.floor(whole / 60)}:${String(whole % 60).padStart(2, "0")}`;
}
