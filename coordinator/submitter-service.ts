/** The `Submitter` service: carries a job's questions about paths to a submitter on another machine. */
import { existsSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import type { ServerWritableStream, UntypedServiceImplementation } from '@grpc/grpc-js';
import { RookeryError } from '../core/errors.ts';
import { JobFolder, plainFileName } from '../core/job-folder.ts';
import { answering } from '../core/rpc.ts';
import type { JobRef, PathAnswer, PathQuestionInit } from '../proto/index.ts';
import type { Coordinator } from './coordinator.ts';
import { SAVED_LIST_VERSION, type SavedList } from './submitter-files.ts';

export function submitterService(coordinator: Coordinator, jobsFolder: string): UntypedServiceImplementation {
  return {
    Attend(call: ServerWritableStream<JobRef, PathQuestionInit>): void {
      const job = coordinator.jobs.get(call.request.id);
      if (job?.state !== 'running' || !job.submitterFiles) {
        call.end();
        return;
      }
      const leave = job.submitterFiles.attend((question) => call.write(question));
      call.on('close', leave);
      job.ended.addEventListener('abort', () => {
        leave();
        call.end();
      });
    },

    Answer: answering((answer: PathAnswer) => coordinator.jobs.get(answer.job)?.submitterFiles?.answer(answer)),

    ListSaved: answering(({ id }: JobRef) => {
      const { savedPaths } = new JobFolder(join(jobsFolder, plainFileName(id)));
      if (!existsSync(savedPaths)) return {};
      const list: SavedList = JSON.parse(readFileSync(savedPaths, 'utf8'));
      if (list.version > SAVED_LIST_VERSION)
        throw new RookeryError(`Job ${id} was saved by a newer Rookery. Upgrade the cluster with "rookery launch".`);
      return { paths: list.paths, jobAgeMs: Date.now() - (list.jobStartedAtMs ?? statSync(savedPaths).mtimeMs) };
    }),
  };
}
