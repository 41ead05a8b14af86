import type { Context } from './context.ts';

/** A job: what it returns is its result. `args` are the words after `--` on the command line. */
export type Job<Result = unknown> = (ctx: Context, args: string[]) => Result | Promise<Result>;

/** Gives a job's function its types, and does nothing else. */
export function defineJob<Result>(job: Job<Result>): Job<Result> {
  return job;
}
