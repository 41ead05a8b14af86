import { UsageError } from 'rookery';
import { parseKafkaAddress } from '../../algorithms/streams/sources/kafka-address.ts';
import { DEFAULT_MIN_VIEWS } from '../anomalies/options.ts';
import { type JobCommand, numberBetween, wholeNumber } from '../job-command.ts';
import { minuteText, printable, type Report, riseOf, type TrendingOptions } from './options.ts';

const PAGES_ON_A_LINE = 3;
const MAX_BUCKETS = 60;
const MAX_BUCKET_MINUTES = 1440;
const MAX_SPEED = 100_000;

export default {
  name: 'trending',
  summary: 'the pages whose requests are rising, each minute, with a live board',
  example: 'synthetic',
  defineOptions(command) {
    command
      .argument(
        '<source...>',
        'files, - for standard input, kafka://host:port/topic, recentchange, a feed, or synthetic',
      )
      .option('--buckets <n>', 'counts in a window', wholeNumber(2, MAX_BUCKETS), 6)
      .option('--bucket-minutes <n>', 'minutes in each count', wholeNumber(1, MAX_BUCKET_MINUTES), 10)
      .option(
        '--lateness <seconds>',
        'how long a minute waits for live events that are out of order',
        wholeNumber(0),
        30,
      )
      .option('--wiki <name>', 'count only the JSON events of one wiki, such as enwiki')
      .option('--until-end', 'stop at the present end of a Kafka topic')
      .option('--checkpoint <dir>', 'where a live source resumes from (default: a folder in --store)')
      .option('--store <dir>', 'keep each hour, score the day against this baseline, and add finished days to it')
      .option('--project <name>', 'the project of the pages in the store', 'en')
      .option('--min-views <n>', 'as for anomalies', numberBetween(0, Number.MAX_SAFE_INTEGER), DEFAULT_MIN_VIEWS)
      .option('--redis <url>', 'publish both lists to this Redis')
      .option('--redis-prefix <text>', 'the start of the keys there', 'rookery:')
      .option('--speed <n>', 'synthetic: seconds that pass in each real one', wholeNumber(1, MAX_SPEED), 600)
      .option('--minutes <n>', 'synthetic: stop after so many of its minutes', wholeNumber(1));
  },
  check({ source, project, redis, minutes, untilEnd }) {
    const isKafka = source[0].startsWith('kafka://');
    if (isKafka) parseKafkaAddress(source[0]);
    if (untilEnd && !isKafka) throw new UsageError('--until-end is for a kafka:// source.');
    if (minutes && source[0] !== 'synthetic') throw new UsageError('--minutes is for the synthetic source.');
    if (!/^\S+$/.test(project) || project.endsWith('.mw')) throw new UsageError(`"${project}" cannot name a project.`);
    if (redis !== undefined && !(/^rediss?:\/\//.test(redis) && URL.canParse(redis))) {
      throw new UsageError('--redis takes an address such as redis://localhost:6379, or rediss:// for TLS.');
    }
  },
  secrets: () => ['KAFKA_PASSWORD', 'REDIS_PASSWORD'],
  formatRecord({ at, rows }: Report) {
    const pages = rows.slice(0, PAGES_ON_A_LINE).map((page) => `${printable(page.title)} +${riseOf(page)}`);
    const more = rows.length > pages.length ? `  (${rows.length - pages.length} more)` : '';
    return `${minuteText(at)}  ${pages.join('  ') || 'nothing is trending'}${more}`;
  },
} satisfies JobCommand<TrendingOptions>;
