import { type KafkaAddress, UsageError } from 'rookery';

const FORM = /^kafka:\/\/(?:([^:/@]+)(?::([^/]*))?@)?([^/@]+)\/([\w.-]+)(?:\?(.*))?$/;
const DEFAULT_PORT = 9092;
const MECHANISMS = ['PLAIN', 'SCRAM-SHA-256', 'SCRAM-SHA-512'] as const;

function wrongAddress(problem: string): UsageError {
  return new UsageError(`${problem} Write kafka://[user:password@]host:port[,host:port]/topic[?tls=true&sasl=plain].`);
}

function decoded(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    throw wrongAddress('A % in a Kafka user or password must be written %25.');
  }
}

/** No message repeats the address, since it may hold a password. */
export function parseKafkaAddress(url: string): KafkaAddress {
  const [, user, written, hosts, topic, query] = FORM.exec(url) ?? [];
  if (!topic) throw wrongAddress('The Kafka address lacks a host or a topic.');
  const { tls = 'false', sasl, ...others } = Object.fromEntries(new URLSearchParams(query));
  const [unknown] = Object.keys(others);
  if (unknown) throw wrongAddress(`A Kafka address has no option "${unknown}".`);
  if (!['true', 'false', ''].includes(tls)) throw wrongAddress(`tls must be true or false, not "${tls}".`);
  const mechanism = MECHANISMS.find((each) => each === (sasl ?? 'plain').toUpperCase());
  if (!mechanism) throw wrongAddress(`sasl must be plain, scram-sha-256 or scram-sha-512, not "${sasl}".`);
  const password = written === undefined ? (process.env.KAFKA_PASSWORD ?? '') : decoded(written);
  if (user ? password === '' : sasl)
    throw wrongAddress('SASL needs a user, and a password there or in KAFKA_PASSWORD.');
  return {
    brokers: hosts.split(',').map((host) => (/:\d+$/.test(host) ? host : `${host}:${DEFAULT_PORT}`)),
    topic,
    tls: tls !== 'false',
    sasl: user ? { mechanism, username: decoded(user), password } : undefined,
  };
}
