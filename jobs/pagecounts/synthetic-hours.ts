/** Made-up page views: popularity with a long tail, a daily rhythm, and rows in the order of their titles. */
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { seededRandom } from 'rookery';
import { writeWholeFile } from '../write-whole-file.ts';

export interface HourlyFiles {
  hours: number;
  /** The day on which the first hour starts. */
  start: string;
  pages: number;
  /** Over all hours. */
  rows: number;
  decoded?: boolean;
  gzip: boolean;
  seed: number;
}

/** A project gets an equal run of the pages each time that it is named. */
const PROJECTS = 'commons.m de de en en en en en en en.m en.m es fr it ja ru'.split(' ');
const WORDS = (
  'Abbey Anthem Atlas Battle Bridge Canal Castle Comet County Delta Dynasty Eclipse Empire Festival Forest Galaxy ' +
  'Glacier Harbour History Island Journey Kingdom Lagoon League Meadow Mountain Museum Novel Ocean Opera Palace ' +
  'Quartet Railway River School Season Station Summit Temple Theory Union Valley Village Winter Zürich'
).split(' ');
const ENDINGS = ['', '', '', '', '', '', '', '', '', '', '', '', '', '_(film)', '_(album)', '_II'];
const HOUR_MS = 3_600_000;
const DAILY_SWING = 0.4;
const BYTES_PER_VIEW = 9000;
const LINES_PER_PIECE = 65_536;
/** Successive multiples of this, modulo 1, spread evenly and never repeat. */
const GOLDEN_RATIO = 0.6180339887498949;

/** The page's number, written with words for digits. */
function titleOf(page: number, wordCount: number): string {
  let title = WORDS[page % WORDS.length] + ENDINGS[page % ENDINGS.length];
  for (let place = 1, rest = page; place < wordCount; place++) {
    rest = Math.floor(rest / WORDS.length);
    title = `${WORDS[rest % WORDS.length]}_${title}`;
  }
  return title;
}

/** Browsers disagree on whether to escape brackets, so one page has several spellings. */
function spelling(title: string, random: () => number): string {
  const encoded = encodeURIComponent(title);
  return random() < 0.25 ? encoded.replace('(', '%28').replace(')', '%29') : encoded;
}

function* hourText({ pages, decoded, seed }: HourlyFiles, hour: number, rows: number): Generator<string> {
  const random = seededRandom(seed, hour);
  const wordCount = Math.ceil(Math.log(pages + 1) / Math.log(WORDS.length));
  const rhythm = 1 + DAILY_SWING * Math.sin((hour / 24) * 2 * Math.PI);
  let lines: string[] = [];
  for (let page = 0, left = rows; left > 0; page++) {
    if (random() * (pages - page) >= left) continue;
    left--;
    const rank = 1 + pages * (((page + 1) * GOLDEN_RATIO) % 1);
    const views = Math.ceil((pages / rank) ** 0.8 * rhythm * random() + Number.EPSILON);
    const project = PROJECTS[Math.floor((page * PROJECTS.length) / pages)];
    const title = titleOf(page, wordCount);
    const row = decoded ? `${title} ${views} 0` : `${spelling(title, random)} ${views} ${views * BYTES_PER_VIEW}`;
    if (lines.push(`${project} ${row}\n`) < LINES_PER_PIECE) continue;
    yield lines.join('');
    lines = [];
  }
  yield lines.join('');
}

function* gzipped(pieces: Iterable<string>): Generator<Buffer> {
  for (const piece of pieces) yield gzipSync(piece);
}

/** A file is named for the end of its hour. */
function fileName({ start, decoded, gzip }: HourlyFiles, hour: number): string {
  const end = new Date(Date.parse(`${start}T00:00Z`) + (hour + 1) * HOUR_MS).toISOString();
  const stamp = end.slice(0, 19).replace(/[-:]/g, '').replace('T', '-');
  return `${decoded ? 'pageviews' : 'pagecounts'}-${stamp}${gzip ? '.gz' : ''}`;
}

export async function writeHours(folder: string, files: HourlyFiles): Promise<void> {
  const rowsBefore = (hour: number): number => Math.floor((hour * files.rows) / files.hours);
  for (let hour = 0; hour < files.hours; hour++) {
    const text = hourText(files, hour, rowsBefore(hour + 1) - rowsBefore(hour));
    await writeWholeFile(join(folder, fileName(files, hour)), files.gzip ? gzipped(text) : text);
  }
}
