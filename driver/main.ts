/** The driver process: runs one job's function, beside the coordinator. */
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { type DriverConfig, receiveConfig } from '../core/daemon.ts';
import { expected, type Failure, InputError, toFailure } from '../core/errors.ts';
import { JobBundle } from '../core/job-bundle.ts';
import { JobFolder } from '../core/job-folder.ts';
import { Link } from '../core/link.ts';
import { connect } from '../core/rpc.ts';
import { SHELL_EXPORT } from '../core/shell-protocol.ts';
import { SourcePositions } from '../core/source-positions.ts';
import type { FromDriverInit, StartJob, ToDriver } from '../proto/index.ts';
import { joinClusterStore } from '../storage/store.ts';
import { JobCode } from './closures/job-code.ts';
import { Context } from './context.ts';
import type { Job } from './define-job.ts';
import { JobOutput } from './job-output.ts';
import { JobStatus } from './job-status.ts';
import { checkOutputLocation, publishOutput } from './publish-output.ts';
import { rehearse } from './rehearsal.ts';
import { resultToJson } from './result-json.ts';
import { type Send, Session } from './session.ts';

const config = await receiveConfig<DriverConfig>();
joinClusterStore(config.coordinator, config.credentials);
let session: Session | undefined;
let status: JobStatus | undefined;

const link: Link<ToDriver, FromDriverInit> = new Link(
  connect('Drivers', config.coordinator, config.credentials).Attach(),
  {
    message(message, payload) {
      if (message.body === 'start') start(message.start);
      else if (message.body === 'pageQuery') status?.answer(message.pageQuery);
      else session?.receive(message, payload);
    },
    closed: () => process.exit(0),
  },
);
link.send({ hello: config.id });
if (config.isEarly) rehearse();

function exportedJob(bundle: JobBundle, name: string): Job {
  const exported = bundle.exports.default;
  // A CommonJS file's exports are one level down.
  const job = typeof exported === 'function' ? exported : Object(exported).default;
  if (typeof job === 'function') return job;
  throw new InputError(`${name} exports no job. Write: export default defineJob(async (ctx, args) => { ... });`);
}

/** Stopping a shell's endless loop drops the waiting microtasks, and gRPC would never finish a write among them. */
const sendInLaterTurn: Send = (message, payload) => void setImmediate(() => link.send(message, payload));

async function shellJob(session: Session, code: JobCode): Promise<Job> {
  const { runShell } = await import('./shell/shell.ts');
  return (ctx) => runShell(ctx, session, code);
}

async function runJob({ spec, slots }: StartJob, folder: JobFolder, positions: SourcePositions): Promise<void> {
  const { name, args, cwd, settings, remote, secrets } = expected(spec, "the job's spec");
  Object.assign(process.env, secrets);
  // The job's own file calls see the submitter's folder, or as much of it as was sent.
  const workingFolder = remote ? folder.mirror(cwd) : cwd;
  if (existsSync(workingFolder)) process.chdir(workingFolder);
  const bundle = await JobBundle.load(readFileSync(folder.code, 'utf8'));
  const code = new JobCode(bundle, positions);
  const isShell = SHELL_EXPORT in bundle.exports;
  const send: Send = isShell ? sendInLaterTurn : link.send.bind(link);
  session = new Session(send, code, JSON.parse(settings), slots, folder);
  const job = isShell ? await shellJob(session, code) : exportedJob(bundle, name);
  const { outputLocation } = session.settings;
  if (outputLocation) await checkOutputLocation(outputLocation);
  const output = new JobOutput(folder, session.openWork);
  status = new JobStatus(send, folder, () => positions.callerLocation());
  const json = resultToJson(await job(new Context(session, output, status, remote ?? undefined), args));
  const warning = await session.openWork.finish();
  if (warning) console.error(`Warning: ${warning}`);
  writeFileSync(folder.result, json);
  if (session.settings.wantsOutput && !existsSync(folder.output('result.json')))
    await output.write('result.json', `${json}\n`);
  if (outputLocation) await publishOutput(folder, outputLocation);
}

function start(message: StartJob): void {
  const folder = new JobFolder(message.folder);
  const positions = new SourcePositions(readFileSync(folder.sourceMap, 'utf8'));
  let isFinished = false;
  const finish = (failure?: Failure): void => {
    if (!isFinished) link.send({ finish: { failure } });
    isFinished = true;
  };
  const fail = (error: unknown): void => {
    const failure = toFailure(error);
    finish({ ...failure, stack: positions.userStack(failure.stack) || (failure.kind === 'code' ? '' : failure.stack) });
  };
  Error.stackTraceLimit = 30;
  process.on('uncaughtException', fail);
  runJob(message, folder, positions).then(() => finish(), fail);
}
