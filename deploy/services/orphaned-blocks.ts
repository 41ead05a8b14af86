/** Blocks whose NameNode is gone, as after a new coordinator's machine. Their DataNodes refuse to join any other. */
import type { Cluster } from '../cluster.ts';
import type { ReadyNode } from '../node/set-up.ts';
import { onEach } from '../on-each.ts';
import { DATA_NODE } from './hdfs-settings.ts';

/** Which file system a folder of HDFS belongs to. It is undefined for one that has never been used. */
async function fileSystemOf({ node }: ReadyNode, folder: 'names' | 'blocks'): Promise<string | undefined> {
  const file = node.word('hdfs', folder, 'current/VERSION');
  return /^clusterID=(.+)$/m.exec(await node.run("read HDFS's id", `[ ! -e ${file} ] || cat ${file}`))?.[1];
}

/** Asks, and then moves such blocks out of their DataNodes' way. It deletes nothing. */
export async function setOrphansAside({ dialogue }: Cluster, leader: ReadyNode, workers: ReadyNode[]): Promise<void> {
  const own = await fileSystemOf(leader, 'names');
  const holders = await onEach(workers, async (worker) => ({ ...worker, id: await fileSystemOf(worker, 'blocks') }));
  const orphaned = holders.filter(({ id }) => id !== undefined && id !== own);
  if (orphaned.length === 0) return;
  dialogue.say(
    `The HDFS blocks on ${orphaned.map(({ machine }) => machine.host).join(', ')} belong to a NameNode that is gone, ` +
      "as when the coordinator's machine has been replaced. They cannot be read without its folder. If you have a " +
      `copy, put it at ${leader.node.path('hdfs/names')} on ${leader.machine.host}, and run this again.`,
  );
  await dialogue.confirm('Start HDFS without the files that those blocks belong to?');
  await onEach(orphaned, async ({ node, daemons, id }) => {
    await daemons.stop(DATA_NODE);
    const aside = `hdfs/blocks-${id}`;
    await node.run('set the blocks aside', `mv ${node.word('hdfs/blocks')} ${node.word(aside)}`);
    dialogue.say(`${node.machine.host}: the old blocks are in ${node.path(aside)}. Remove that to free the disk.`);
  });
}
