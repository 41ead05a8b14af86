/** The applications that were submitted to a cluster's Spark, as their folders on the coordinator's host tell. */
import type { JobState, JobSummary } from '../../core/status-api.ts';
import { DaemonFile, type DaemonSpec, type ProgramConfig } from '../node/daemon-files.ts';
import { IS_RUNNING } from '../node/daemons.ts';
import { type Node, parseFields } from '../node/node.ts';

/** The folders of applications among those of the daemons. */
export const APPLICATION_GLOB = 'spark-[0-9]*';

export interface ApplicationConfig extends ProgramConfig {
  /** The file and its own arguments, as they were submitted. Earlier builds stored neither. */
  name?: string;
  args?: string[];
}

/** An application has started once it has a log. One that was cut off has no exit code, and ended at its last write. */
const listingOf = (node: Node): string => `${IS_RUNNING}
  for folder in ${node.word('daemons')}/${APPLICATION_GLOB}; do
    [ -s "$folder/${DaemonFile.log}" ] || continue
    echo "id=\${folder##*/}"
    echo "start=$(date -r "$folder/${DaemonFile.spec}" +%s.%N)"
    echo "spec=$(base64 <"$folder/${DaemonFile.spec}" | tr -d '\\n')"
    if [ ! -s "$folder/exit-code" ] && is_running "$folder"; then
      echo code=running
      echo "end=$(date +%s.%N)"
    else
      echo "code=$(cat "$folder/exit-code" 2>/dev/null)"
      echo "end=$(date -r "$folder/$(ls -t "$folder" | head -n 1)" +%s.%N)"
    fi
  done`;

function stateOf(code: string): JobState {
  if (code === 'running') return code;
  if (code === '0') return 'succeeded';
  return /^\d+$/.test(code) ? 'failed' : 'cancelled';
}

/** A `date` that knows no `%N` prints the letter, and so gives whole seconds. */
const millisecondsOf = (time: string): number => Math.floor(Number.parseFloat(time) * 1000);

function summaryOf({ id, start, end, spec, code }: Record<string, string>): JobSummary {
  const { config }: DaemonSpec<ApplicationConfig> = JSON.parse(Buffer.from(spec, 'base64').toString());
  const state = stateOf(code);
  return {
    id,
    name: config.name ?? 'spark-submit',
    args: config.args ?? [],
    state,
    startedAt: new Date(millisecondsOf(start)).toISOString(),
    durationMs: millisecondsOf(end) - millisecondsOf(start),
    // Only Spark's own page has these.
    tasks: { total: 0, finished: 0, running: 0, failed: 0 },
    bytes: { inputBytes: 0, shuffleReadBytes: 0, shuffleWrittenBytes: 0, cachedBytes: 0, spilledBytes: 0 },
    error: state === 'failed' ? `spark-submit failed with exit code ${code}.` : undefined,
  };
}

export async function listApplications(node: Node): Promise<JobSummary[]> {
  const listing = await node.run("list Spark's applications", listingOf(node));
  const entries = listing.split(/^(?=id=)/m).filter(Boolean);
  return entries.map((entry) => summaryOf(parseFields(entry)));
}
