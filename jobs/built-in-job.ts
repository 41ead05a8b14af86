import type { Context, Job } from 'rookery';

/** A job whose options the command line has parsed, as its `command.ts` defines them. */
export function builtInJob<Options, Result>(run: (ctx: Context, options: Options) => Promise<Result>): Job<Result> {
  return (ctx, [options]) => run(ctx, JSON.parse(options));
}
