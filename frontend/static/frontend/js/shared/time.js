// Times as the railway's own clock shows them, wherever the browser is.

const timeZone = document.body.dataset.zone;
const clock = new Intl.DateTimeFormat("en-GB", { timeZone, timeStyle: "medium", hourCycle: "h23" });
const calendar = new Intl.DateTimeFormat("sv", { timeZone, dateStyle: "short" });

/** @param {number} time Unix time */
export const withSeconds = (time) => clock.format(time * 1000);

/** @param {number} time */
export const hoursAndMinutes = (time) => withSeconds(time).slice(0, 5);

/** @param {number} time */
export const isoDate = (time) => calendar.format(time * 1000);

/** As in a timetable, hours go on past 24. @param {number} seconds since the day began */
export const timeOfDay = (seconds) =>
  [seconds / 3600, (seconds / 60) % 60, seconds % 60]
    .map((part) => String(Math.floor(part)).padStart(2, "0"))
    .join(":");

export const LATE = 60;
export const VERY_LATE = 300;

/** @param {number} delay in seconds */
export const lateness = (delay) => (delay >= VERY_LATE ? "very-late" : delay >= LATE ? "late" : "");

/** @param {number} delay in seconds */
export const minutesLate = (delay) => (delay >= LATE ? ` +${Math.floor(delay / 60)}` : "");
