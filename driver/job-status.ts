/** What a job shows on the status page: the rounds of its loops, and a page of its own. */
import { mkdirSync, renameSync, writeFileSync } from 'node:fs';
import { type Failure, toFailure, UsageError } from '../core/errors.ts';
import type { JobFolder } from '../core/job-folder.ts';
import type { Page } from '../core/status-api.ts';
import type { PageQuery } from '../proto/index.ts';
import { resultToJson } from './result-json.ts';
import type { Send } from './session.ts';

export interface Rounds {
  /** Ends a round. Each figure gets a chart. */
  report(figures?: Record<string, number>): void;
}

/** Takes the parameters of the address, and gives a value that has a JSON form. */
export type QueryHandler = (parameters: Record<string, string>) => unknown;

export interface PageContent<Data> {
  title: string;
  /** Handed to the page as JSON, and kept with the job's history. */
  data?: Data;
  /** Answered for as long as the job runs. An `InputError` is shown as the asker's mistake. */
  queries?: Record<string, QueryHandler>;
}

const MAX_FIGURES = 8;
const MAX_QUERY_NAME = 64;
const QUERY_NAME = new RegExp(`^[\\w-]{1,${MAX_QUERY_NAME}}$`);

export class JobStatus {
  readonly #send: Send;
  readonly #folder: JobFolder;
  readonly #callerLocation: () => string;
  #published?: { page: object; title: string; handlers: Map<string, QueryHandler> };
  #codeRevision = 0;
  #isServing = false;

  /** @internal */
  constructor(send: Send, folder: JobFolder, callerLocation: () => string) {
    this.#send = send;
    this.#folder = folder;
    this.#callerLocation = callerLocation;
  }

  /** Call it just before a loop. The stages of its rounds fold into one row, and `atMost` gives it a time left. */
  rounds(name: string, { atMost }: { atMost?: number } = {}): Rounds {
    const limit = atMost !== undefined && Number.isSafeInteger(atMost) ? Math.max(atMost, 0) : 0;
    this.#send({ startLoop: { name: String(name), location: this.#callerLocation(), atMost: limit } });
    return {
      report: (figures = {}) => {
        const finite = Object.entries(figures).filter(([, value]) => Number.isFinite(value));
        if (finite.length > MAX_FIGURES) throw new RangeError(`A round can report ${MAX_FIGURES} figures at most`);
        this.#send({ endRound: { name: String(name), figures: JSON.stringify(Object.fromEntries(finite)) } });
      },
    };
  }

  /** Shows a page under the job's address. Publishing again replaces it, and updates it where it is open. */
  async publish<Data>(page: Page<Data>, { title, data, queries = {} }: PageContent<Data>): Promise<void> {
    if (typeof page?.script !== 'string') {
      throw new TypeError('publish needs the default export of a file whose name ends in .page.tsx or .page.ts');
    }
    const badName = Object.keys(queries).find((name) => !QUERY_NAME.test(name));
    if (badName !== undefined) {
      throw new TypeError(`"${badName}" cannot name a query. Use up to ${MAX_QUERY_NAME} letters, digits, - and _`);
    }
    if (page !== this.#published?.page) {
      mkdirSync(this.#folder.page, { recursive: true });
      this.#write('script.js', page.script);
      this.#write('styles.css', page.styles);
      this.#codeRevision++;
    }
    this.#write('data.json', resultToJson(data));
    this.#published = { page, title: String(title), handlers: new Map(Object.entries(queries)) };
    this.#announce();
  }

  /** Keeps the job, with its cached datasets, answering the queries of its page until it is cancelled. */
  serve(): Promise<never> {
    if (!this.#published) throw new TypeError('serve needs a page. Call ctx.status.publish first');
    console.error(`The page "${this.#published.title}" is ready, and answers queries until the job is cancelled.`);
    this.#isServing = true;
    this.#announce();
    return new Promise(() => undefined);
  }

  /** @internal A handler that throws fails its query, and not the job. */
  async answer({ id, name, parameters }: PageQuery): Promise<void> {
    let json = '';
    let failure: Failure | undefined;
    try {
      const handler = this.#published?.handlers.get(name);
      if (!handler) throw new UsageError(`The job answers no query named "${name}".`);
      json = resultToJson(await handler(JSON.parse(parameters)));
    } catch (error) {
      failure = toFailure(error);
    }
    this.#send({ queryEnd: { id, failure } }, Buffer.from(json));
  }

  #announce(): void {
    const { title, handlers = [] } = this.#published ?? {};
    const queries = [...handlers].map(([name]) => name);
    this.#send({ publishPage: { title, queries, codeRevision: this.#codeRevision, isServing: this.#isServing } });
  }

  /** The coordinator may be reading the file, so it is replaced whole. */
  #write(name: string, text: string): void {
    const path = this.#folder.pageFile(name);
    writeFileSync(`${path}.partial`, text);
    renameSync(`${path}.partial`, path);
  }
}
