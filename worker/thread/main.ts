/** A task thread: runs one task at a time, and keeps each job's code loaded between tasks. */

import { toFailure } from '../../core/errors.ts';
import { trustExtraCertificates } from '../../core/extra-certificates.ts';
import type { TaskPlan } from '../../core/plan.ts';
import { decodeTask } from '../../core/plan-codec.ts';
import { joinClusterStore } from '../../storage/store.ts';
import type { ToThread } from '../thread-protocol.ts';
import { collectGarbageIfAsked, log, onMessage, post, setup } from './daemon-port.ts';
import { LoadedJob } from './loaded-job.ts';
import { Task } from './task.ts';

const jobs = new Map<string, LoadedJob>();

async function run(jobId: string, plan: TaskPlan): Promise<void> {
  try {
    const job = jobs.get(jobId) ?? (await LoadedJob.load());
    jobs.set(jobId, job);
    post({ kind: 'finished', report: await new Task(job, plan).run() });
  } catch (error) {
    post({ kind: 'failed', failure: toFailure(error) });
  }
}

// What tasks print goes to their job's log. Writing to the port keeps it ahead of the task's result.
for (const stream of [process.stdout, process.stderr]) {
  stream.write = (text: string | Uint8Array): boolean => {
    log(Buffer.from(text).toString());
    return true;
  };
}

trustExtraCertificates();
joinClusterStore(setup.coordinator, setup.credentials);

onMessage((message: ToThread) => {
  if (message.kind === 'run') run(message.job, decodeTask(message.plan));
  else if (message.kind === 'dropBroadcast') jobs.get(message.job)?.dropBroadcast(message.id);
  else if (message.kind === 'dropJob') jobs.delete(message.job);
  else collectGarbageIfAsked();
});
