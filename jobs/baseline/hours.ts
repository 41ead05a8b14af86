/** An hour is the number of whole hours from 1970 to its start, in UTC. */
import { InputError } from 'rookery';

export const HOURS_PER_DAY = 24;
export const HOUR_SECONDS = 3600;

const STAMP = /(?:^|[/\\])page(?:counts|views)-(\d{4})(\d\d)(\d\d)-(\d\d)\d{4}[^/\\]*(?:[/\\]|$)/;

function isoOf(hour: number): string {
  return new Date(hour * HOUR_SECONDS * 1000).toISOString();
}

export function hourOfDay(hour: number): number {
  return hour - Math.floor(hour / HOURS_PER_DAY) * HOURS_PER_DAY;
}

export function dayOf(hour: number): string {
  return isoOf(hour).slice(0, 10);
}

export function describeHour(hour: number): string {
  return `${isoOf(hour).slice(11, 16)} to ${isoOf(hour + 1).slice(11, 16)} UTC`;
}

/** A file is named for the end of its hour. */
export function hourOfFile(name: string): number {
  const [, year, month, day, hour] = STAMP.exec(name) ?? [];
  const text = `${year}-${month}-${day}T${hour}:00:00.000Z`;
  const end = Date.parse(text) / 1000 / HOUR_SECONDS;
  if (Number.isInteger(end) && isoOf(end) === text) return end - 1;
  throw new InputError(`The name of ${name} does not give its hour. Expected one like pagecounts-20160801-130000.gz.`);
}

export function fileOfHour(hour: number): string {
  const [day, time] = isoOf(hour + 1).split('T');
  return `pageviews-${day.replaceAll('-', '')}-${time.slice(0, 2)}0000.gz`;
}
