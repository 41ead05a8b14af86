/** The `Workers` service: turns what workers report into scheduler events, and serves broadcasts. */
import type { ServerDuplexStream, ServerWritableStream, UntypedServiceImplementation } from '@grpc/grpc-js';
import { type Failure, RookeryError } from '../core/errors.ts';
import { toPieces } from '../core/frame-stream.ts';
import { Link, WIRE_REVISION } from '../core/link.ts';
import { answerWith, joinAddress, refusalOf } from '../core/rpc.ts';
import type { BroadcastRef, FramePiece, FromWorker, ToWorkerInit } from '../proto/index.ts';
import type { ConnectedWorker, Coordinator } from './coordinator.ts';

const OTHER_BUILD = 'This worker runs another build of Rookery. Upgrade it with "rookery launch".';

function handle(coordinator: Coordinator, worker: ConnectedWorker, message: FromWorker, payload: Buffer): void {
  switch (message.body) {
    case 'heartbeat':
      worker.progress = message.heartbeat.progress;
      if (message.heartbeat.usage) worker.record.hear(message.heartbeat.usage);
      coordinator.feed({ kind: 'WorkerHeard', worker: worker.id });
      break;
    case 'taskFinished': {
      const { attempt, blocks, counterUpdates, metrics } = message.taskFinished;
      worker.record.finishedTasks++;
      coordinator.feed(
        { kind: 'TaskFinished', worker: worker.id, attempt, blocks },
        { records: payload, counterUpdates, blocks, metrics },
      );
      break;
    }
    case 'taskFailed': {
      const { attempt, failure, unreadableHolder } = message.taskFailed;
      coordinator.feed({
        kind: 'TaskFailed',
        worker: worker.id,
        attempt,
        failure: failure as Failure,
        unreadableHolder,
      });
      break;
    }
    case 'taskLog': {
      const { job, isWarning } = message.taskLog;
      coordinator.jobs.get(job)?.[isWarning ? 'warn' : 'log'](payload.toString());
      break;
    }
  }
}

export function workerService(coordinator: Coordinator): UntypedServiceImplementation {
  return {
    Join(call: ServerDuplexStream<FromWorker, ToWorkerInit>): void {
      let worker: ConnectedWorker | undefined;
      const link: ConnectedWorker['link'] = new Link(call, {
        message(message, payload) {
          if (worker) handle(coordinator, worker, message, payload);
          else if (message.body === 'hello') {
            const { hello } = message;
            if (hello.wireRevision !== WIRE_REVISION) call.emit('error', refusalOf(OTHER_BUILD));
            else worker = coordinator.addWorker(hello, joinAddress(hello.host, hello.port), link);
          }
        },
        piece() {
          if (worker) coordinator.feed({ kind: 'WorkerHeard', worker: worker.id });
        },
        closed(reason) {
          if (worker && coordinator.workers.has(worker.id))
            coordinator.feed({ kind: 'WorkerLeft', worker: worker.id, reason });
        },
      });
    },

    FetchBroadcast(call: ServerWritableStream<BroadcastRef, FramePiece>): void {
      answerWith(call, () => {
        const { job, id } = call.request;
        const frame = coordinator.jobs.get(job)?.broadcasts.get(id);
        if (!frame) throw new RookeryError(`Job ${job} has no broadcast ${id}.`);
        return toPieces(frame);
      });
    },
  };
}
