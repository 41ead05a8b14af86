/** The contents of Hadoop's configuration files, and the commands that run its classes. */
import { pathToFileURL } from 'node:url';
import { joinAddress } from '../../core/rpc.ts';
import type { Node } from '../node/node.ts';
import { quote } from '../shell.ts';
import { PROFILE } from './profiles.ts';

export const NAME_NODE = 'hdfs-namenode';
export const DATA_NODE = 'hdfs-datanode';
export const USUAL_PORTS = { names: 9000, page: 9870, dataPage: 9864, data: 9866, dataControl: 9867 };
export type HdfsPorts = typeof USUAL_PORTS;
/** The addresses of DataNodes that are leaving or have left, one a line. */
export const EXCLUDED_FILE = 'hdfs/excluded';

/** Where Apache's archive keeps what HDFS needs. The bare folder holds the web pages. */
const CLASS_PATH = ['common/*', 'common/lib/*', 'hdfs', 'hdfs/*', 'hdfs/lib/*'];
/** Hadoop 3.3 reflects on these, which Java 17 forbids by default. Java 8 knows no such option. */
const JAVA_OPTIONS = [
  '-XX:+IgnoreUnrecognizedVMOptions',
  '--add-opens=java.base/java.lang=ALL-UNNAMED',
  '-Djava.net.preferIPv4Stack=true',
];

export const LOG_SETTINGS = `log4j.rootLogger=\${rookery.log.level},console
rookery.log.level=WARN
log4j.appender.console=org.apache.log4j.ConsoleAppender
log4j.appender.console.target=System.err
log4j.appender.console.layout=org.apache.log4j.PatternLayout
log4j.appender.console.layout.ConversionPattern=%p %c{1}: %m%n
log4j.logger.org.apache.hadoop.util.NativeCodeLoader=ERROR
log4j.logger.org.apache.hadoop.hdfs.server.namenode.FSNamesystem.audit=WARN
log4j.logger.datanode.webhdfs=WARN
`;

export const folderUri = (node: Node, name: string): string => pathToFileURL(node.path('hdfs', name)).href;

export function hdfsSettings(node: Node, ports: HdfsPorts): Record<string, string | number> {
  const own = (port: number): string => joinAddress(node.facts.address, port);
  return {
    'dfs.namenode.name.dir': folderUri(node, 'names'),
    // Unlike the NameNode, the DataNode does its own percent-encoding.
    'dfs.datanode.data.dir': `file://${node.path('hdfs/blocks')}`,
    'dfs.hosts.exclude': node.path(EXCLUDED_FILE),
    // The default for each of these is every address of the host.
    'dfs.datanode.address': own(ports.data),
    'dfs.datanode.ipc.address': own(ports.dataControl),
    'dfs.datanode.http.address': own(ports.dataPage),
    // Nodes know each other by address, and need no names.
    'dfs.datanode.hostname': node.facts.address,
    'dfs.namenode.datanode.registration.ip-hostname-check': 'false',
    // The defaults suit thousands of nodes: they take 30 s to start, and 10 minutes to miss a DataNode.
    'dfs.namenode.safemode.extension': 0,
    'dfs.namenode.decommission.interval': 1,
    'dfs.namenode.heartbeat.recheck-interval': 30_000,
    'dfs.namenode.avoid.read.stale.datanode': 'true',
    'dfs.namenode.avoid.write.stale.datanode': 'true',
    // A small cluster has no spare DataNode to put in the place of one that fails during a write.
    'dfs.client.block.write.replace-datanode-on-failure.best-effort': 'true',
  };
}

export function siteXml(settings: Record<string, string | number>): string {
  const escaped = (value: string | number): string => String(value).replaceAll('&', '&amp;').replaceAll('<', '&lt;');
  const properties = Object.entries(settings).map(
    ([name, value]) => `  <property><name>${name}</name><value>${escaped(value)}</value></property>\n`,
  );
  return `<?xml version="1.0"?>\n<configuration>\n${properties.join('')}</configuration>\n`;
}

/** Runs a class of `org.apache.hadoop.hdfs` as `bin/hdfs` would, but in the foreground and in every release alike. */
export function hadoopScript(node: Node, main: string, args: string[], javaOptions: string[] = []): string {
  const jars = CLASS_PATH.map((entry) => node.path('hdfs/home/share/hadoop', entry));
  const classPath = [node.path('hdfs/conf'), ...jars].join(':');
  const nativeCode = `-Djava.library.path=${node.path('hdfs/home/lib/native')}`;
  const words = (texts: string[]): string => texts.map(quote).join(' ');
  return (
    `. ${node.word('hdfs/conf', PROFILE)}\n` +
    `exec "$JAVA_HOME/bin/java" ${words([...JAVA_OPTIONS, nativeCode, ...javaOptions])} \${HADOOP_OPTS:-} ` +
    words(['-cp', classPath, `org.apache.hadoop.hdfs.${main}`, ...args])
  );
}
