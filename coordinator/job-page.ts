import { type Failure, systemFailure } from '../core/errors.ts';
import type { PageView } from '../core/status-api.ts';
import type { PageQuery, PublishPage } from '../proto/index.ts';

export type QueryOutcome = { json: Uint8Array } | { failure: Failure };

const MAX_OPEN_QUERIES = 64;
const QUERY_TIMEOUT_MS = 120_000;

/** The page that a job has published, and the queries that its driver has yet to answer. */
export class JobPage {
  view?: PageView;
  private readonly open = new Map<number, (outcome: QueryOutcome) => void>();
  private queriesAsked = 0;

  constructor(private readonly send: (query: PageQuery) => void) {}

  publish({ title, queries, codeRevision, isServing }: PublishPage): void {
    this.view = { title, queries, codeRevision, isServing, revision: (this.view?.revision ?? 0) + 1 };
  }

  async ask(name: string, parameters: Record<string, string>): Promise<QueryOutcome> {
    if (this.open.size >= MAX_OPEN_QUERIES) {
      return { failure: systemFailure(`The job is busy with ${MAX_OPEN_QUERIES} other queries. Try again shortly.`) };
    }
    const id = ++this.queriesAsked;
    const failure = systemFailure(`The job did not answer within ${QUERY_TIMEOUT_MS / 1_000} seconds.`);
    const timer = setTimeout(() => this.answer(id, { failure }), QUERY_TIMEOUT_MS);
    const outcome = await new Promise<QueryOutcome>((resolve) => {
      this.open.set(id, resolve);
      this.send({ id, name, parameters: JSON.stringify(parameters) });
    });
    clearTimeout(timer);
    return outcome;
  }

  answer(id: number, outcome: QueryOutcome): void {
    this.open.get(id)?.(outcome);
    this.open.delete(id);
  }

  close(): void {
    if (this.view) this.view.isServing = false;
    for (const id of this.open.keys()) this.answer(id, { failure: systemFailure('The job ended before it answered.') });
  }
}
