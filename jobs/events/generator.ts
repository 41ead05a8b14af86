import { InvalidArgumentError } from 'commander';
import { parseKafkaAddress } from '../../algorithms/streams/sources/kafka-address.ts';
import { type DataGenerator, numberBetween, wholeNumber } from '../job-command.ts';
import { writeWholeFile } from '../write-whole-file.ts';
import { requestsIn, SYNTHETIC_START, surgesIn, type Traffic } from './synthetic-events.ts';

interface Options extends Traffic {
  out: string;
  minutes: number;
  start?: number;
}

const MAX_TITLES = 1e9;
const MAX_RATE = 1e6;
/** So many lines stay well below the megabyte that a broker takes at once. */
const LINES_PER_GROUP = 5000;
const SURGES_LISTED = 10;

function unixSeconds(text: string): number {
  const milliseconds = /^\d{4}-\d\d-\d\d(T[\d:]+)?Z?$/.test(text) ? Date.parse(text.replace(/(T[\d:]+)$/, '$1Z')) : -1;
  if (milliseconds >= 0) return milliseconds / 1000;
  throw new InvalidArgumentError('It must be a time in UTC, such as 2016-08-01 or 2016-08-01T13:30.');
}

export default {
  name: 'events',
  summary: 'request events with planted surges, for the trending job',
  example: '--minutes 180 --rate 200 --out events.tsv',
  defineOptions(command) {
    command
      .option('--out <file>', 'a file, or kafka://host:port/topic', 'events.tsv')
      .option('--minutes <n>', 'how much time the events span', wholeNumber(1), 120)
      .option('--start <time>', 'when they start, in UTC (default: 2016-08-01)', unixSeconds)
      .option('--rate <n>', 'requests a second, over a day and without the surges', numberBetween(0.01, MAX_RATE), 100)
      .option('--titles <n>', 'how many pages there are to request', wholeNumber(1, MAX_TITLES), 100_000)
      .option('--seed <n>', 'the same seed gives the same events', wholeNumber(0), 1);
  },
  async generate({ out, minutes, start = SYNTHETIC_START, ...traffic }): Promise<string> {
    const end = start + minutes * 60;
    let events = 0;
    function* groups(): Generator<string[]> {
      for (const lines of requestsIn(traffic, start, end, LINES_PER_GROUP)) {
        events += lines.length;
        yield lines;
      }
    }
    function* text(): Generator<string> {
      for (const lines of groups()) yield `${lines.join('\n')}\n`;
    }
    const address = out.startsWith('kafka://') ? parseKafkaAddress(out) : undefined;
    if (address) await (await import('./send-to-kafka.ts')).sendToKafka(address, groups());
    else await writeWholeFile(out, text());
    const surges = surgesIn(traffic, start, end).map(({ title }) => title);
    const listed = surges.slice(0, SURGES_LISTED).join(', ') + (surges.length > SURGES_LISTED ? ', ...' : '');
    const place = address ? `the topic ${address.topic}` : out;
    return `Wrote ${events.toLocaleString('en')} synthetic events to ${place}\nPlanted surges: ${listed}`;
  },
} satisfies DataGenerator<Options>;
