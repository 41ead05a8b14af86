/** A client of one coordinator's `Jobs` service. */
import { type Failure, fromFailure, RookeryError } from '../core/errors.ts';
import { type Client, type Credentials, connect, inChunks, reasonOf, writeAll } from '../core/rpc.ts';
import type { BundledJob } from '../driver/bundler.ts';
import type { JobEnd, JobEvent, JobSpecInit, Progress, SubmitPieceInit } from '../proto/index.ts';

export interface JobListener {
  onLog?(text: string): void;
  onProgress?(progress: Progress): void;
}

function* submitPieces(spec: JobSpecInit, bundle: BundledJob): Generator<SubmitPieceInit> {
  yield { spec };
  for (const code of inChunks(Buffer.from(bundle.code))) yield { code };
  for (const sourceMap of inChunks(Buffer.from(bundle.sourceMap))) yield { sourceMap };
}

function callFailed(error: unknown): RookeryError {
  return new RookeryError(`The coordinator did not answer: ${reasonOf(error)}`);
}

export class JobClient {
  private readonly jobs: Client<'Jobs'>;

  constructor(address: string, credentials: Credentials) {
    this.jobs = connect('Jobs', address, credentials);
  }

  /** Returns the job's id. */
  submit(spec: JobSpecInit, bundle: BundledJob): Promise<string> {
    return new Promise((resolve, reject) => {
      const call = this.jobs.Submit((error, job) => (job ? resolve(job.id) : reject(callFailed(error))));
      writeAll(call, submitPieces(spec, bundle)).then(() => call.end(), reject);
    });
  }

  /** Follows a job to its end, and throws its failure if it has one. */
  async watch(id: string, listener: JobListener): Promise<JobEnd> {
    let end: JobEnd | undefined;
    try {
      for await (const event of this.jobs.Watch({ id }) as AsyncIterable<JobEvent>) {
        if (event.body === 'log') listener.onLog?.(event.log);
        else if (event.body === 'progress') listener.onProgress?.(event.progress);
        else if (event.body === 'end') end = event.end;
      }
    } catch (error) {
      throw callFailed(error);
    }
    if (!end) throw callFailed('it closed the connection');
    if (end.failure) throw fromFailure(end.failure as Failure);
    return end;
  }

  cancel(id: string): Promise<void> {
    return new Promise((resolve, reject) =>
      this.jobs.Cancel({ id }, (error) => (error ? reject(callFailed(error)) : resolve())),
    );
  }

  async *readFile(job: string, name: string): AsyncGenerator<Buffer> {
    for await (const { data } of this.jobs.ReadFile({ job, name })) yield data;
  }

  async result(job: string): Promise<unknown> {
    const pieces: Buffer[] = [];
    for await (const piece of this.readFile(job, '')) pieces.push(piece);
    return JSON.parse(Buffer.concat(pieces).toString());
  }

  close(): void {
    this.jobs.close();
  }
}
