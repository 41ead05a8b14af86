/** The `Drivers` service: turns what a job's driver asks for into scheduler events. */
import type { ServerDuplexStream, UntypedServiceImplementation } from '@grpc/grpc-js';
import { encode } from '../core/codec.ts';
import { type Failure, toFailure } from '../core/errors.ts';
import { unpackFrames } from '../core/frames.ts';
import { Link } from '../core/link.ts';
import { decodeNodes } from '../core/plan-codec.ts';
import type { FromDriver, SplitInput, ToDriverInit } from '../proto/index.ts';
import { planSplits } from '../storage/plan-splits.ts';
import type { Coordinator } from './coordinator.ts';
import type { Driver, DriverLink, DriverPool } from './driver-pool.ts';
import type { Job } from './job.ts';
import { locateInput, locateOutput } from './job-paths.ts';

/** How long a driver may take to exit after its connection has closed. */
const EXIT_GRACE_MS = 2_000;

async function splitInput(job: Job, { id, paths, splitBytes, minPartitions }: SplitInput): Promise<void> {
  try {
    const files = await locateInput(job, paths);
    const splits = planSplits(files, { splitBytes: splitBytes || undefined, minPartitions });
    job.driver?.send({ requestEnd: { id } }, encode(splits));
  } catch (error) {
    job.driver?.send({ requestEnd: { id, failure: toFailure(error, 'input') } });
  }
}

function handle(coordinator: Coordinator, job: Job, message: FromDriver, payload: Buffer): void {
  switch (message.body) {
    case 'runAction': {
      const { id: action, node: root, partitions } = message.runAction;
      coordinator.feed({
        kind: 'ActionSubmitted',
        job: job.id,
        action,
        root,
        partitions,
        nodes: decodeNodes(payload),
      });
      break;
    }
    case 'cancelAction':
      coordinator.feed({ kind: 'ActionCancelled', job: job.id, action: message.cancelAction });
      break;
    case 'splitInput':
      splitInput(job, message.splitInput);
      break;
    case 'locateOutput': {
      const { id, path, overwrite } = message.locateOutput;
      locateOutput(job, path, overwrite).then(
        (location) => job.driver?.send({ requestEnd: { id } }, encode(location)),
        (error) => job.driver?.send({ requestEnd: { id, failure: toFailure(error, 'input') } }),
      );
      break;
    }
    case 'putBroadcast':
      job.broadcasts.set(message.putBroadcast, unpackFrames(payload)[0]);
      break;
    case 'dropBroadcast':
      job.broadcasts.delete(message.dropBroadcast);
      for (const { link } of coordinator.workers.values())
        link.send({ dropBroadcast: { job: job.id, id: message.dropBroadcast } });
      break;
    case 'persist':
      coordinator.feed({ kind: 'NodePersisted', job: job.id, node: message.persist });
      break;
    case 'unpersist':
      coordinator.feed({ kind: 'NodeUnpersisted', job: job.id, node: message.unpersist });
      break;
    case 'forget':
      for (const node of message.forget.nodes) coordinator.feed({ kind: 'NodeForgotten', job: job.id, node });
      break;
    case 'startLoop': {
      const { name, location, atMost } = message.startLoop;
      job.recorder.startLoop(name, location, atMost || undefined);
      break;
    }
    case 'endRound':
      job.recorder.reportRound(message.endRound.name, JSON.parse(message.endRound.figures));
      break;
    case 'publishPage':
      job.page.publish(message.publishPage);
      break;
    case 'queryEnd': {
      const { id, failure } = message.queryEnd;
      job.page.answer(id, failure ? { failure: failure as Failure } : { json: payload });
      break;
    }
    case 'emit':
      job.console.addRecord(payload.toString());
      break;
    case 'readInput':
      job.console.requestInput(message.readInput);
      break;
    case 'finish':
      job.outcome = { failure: (message.finish.failure as Failure | null) ?? undefined };
      job.driver?.close('the job is over');
      break;
  }
}

export function driverService(coordinator: Coordinator, drivers: DriverPool): UntypedServiceImplementation {
  return {
    Attach(call: ServerDuplexStream<FromDriver, ToDriverInit>): void {
      let driver: Driver | undefined;
      const link: DriverLink = new Link(call, {
        message(message, payload) {
          if (message.body === 'hello') {
            driver = drivers.find(message.hello);
            driver?.attach(link);
          } else if (driver?.job?.state === 'running') {
            handle(coordinator, driver.job, message, payload);
          }
        },
        closed: () => setTimeout(() => driver?.kill(), EXIT_GRACE_MS),
      });
    },
  };
}
