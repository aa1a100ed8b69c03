// Days since a season began, as dates. All is in UTC, which has no summer time.

const DAY = 864e5;
const ISO = /^\s*\d{4}-\d\d-\d\d\s*$/;
const MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];
const A_YEAR = 400;
const DAYS_OF_MONTH = [
  [1, 8, 15, 22],
  [1, 15],
];
const MONTH_STEPS = [1, 2, 3, 6, 12, 24, 60, 120];

/** @type {(begins: string, days: number) => Date} */
const dateAt = (begins, days) => new Date(Date.parse(begins) + Math.floor(days + 1e-9) * DAY);

/** @type {(begins: string, days: number) => string} */
export const isoDate = (begins, days) => dateAt(begins, days).toJSON()?.slice(0, 10) ?? "";

/** Anything that is no date stays as it is. @type {(begins: string, value: unknown) => unknown} */
export function asDays(begins, value) {
  const days =
    typeof value === "string" && ISO.test(value) ? (Date.parse(value.trim()) - Date.parse(begins)) / DAY : NaN;
  return Number.isFinite(days) && isoDate(begins, days) === String(value).trim() ? days : value;
}

/** @param {number} least Days between two ticks. @returns {(date: Date) => boolean} */
function roundDates(least) {
  if (least <= 1) return () => true;
  if (least <= 3) return (date) => date.getUTCDate() % 3 === 1 && date.getUTCDate() < 29;
  if (least <= 14) return (date) => DAYS_OF_MONTH[Number(least > 7)].includes(date.getUTCDate());
  const step = MONTH_STEPS.find((months) => 30 * months >= least) ?? 240;
  return (date) => date.getUTCDate() === 1 && (12 * date.getUTCFullYear() + date.getUTCMonth()) % step === 0;
}

/** @type {(begins: string, low: number, high: number, least: number) => { tickvals: number[], ticktext: string[] }} */
export function dateTicks(begins, low, high, least) {
  const isRound = roundDates(least);
  const count = Math.min(Math.max(Math.floor(high) - Math.ceil(low) + 1, 0), 1e5);
  const days = Array.from({ length: count }, (_, index) => Math.ceil(low) + index);
  const tickvals = days.filter((day) => isRound(dateAt(begins, day)));
  const label = (/** @type {Date} */ date) =>
    high - low > A_YEAR
      ? `${MONTHS[date.getUTCMonth()]} ${date.getUTCFullYear()}`
      : `${date.getUTCDate()} ${MONTHS[date.getUTCMonth()]}`;
  return { tickvals, ticktext: tickvals.map((day) => label(dateAt(begins, day))) };
}
