import { RookeryError, toFailure } from '../core/errors.ts';

/** The first launch of a cluster failed after it had begun to create things. `launch` or `destroy` can take over. */
export class UnfinishedLaunchError extends RookeryError {
  constructor(cause: unknown) {
    const { message, stack } = toFailure(cause, 'system');
    super(message);
    this.stack = stack;
  }
}
