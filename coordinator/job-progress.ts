import type { Progress } from '../proto/index.ts';
import type { AttemptId, Command, WorkerId } from './scheduler/events.ts';

interface StageProgress {
  label: string;
  tasks: number;
  finishedTasks: number;
  running: Map<AttemptId, WorkerId>;
}

/** Follows the scheduler's commands for one job, to say how far its open stages are. */
export class JobProgress {
  private readonly stages = new Map<number, StageProgress>();

  observe(command: Command): void {
    if (!('stage' in command)) return;
    const stage = this.stages.get(command.stage);
    if (command.kind === 'OpenStage') {
      const label = `${command.site.operator} ${command.site.location}`.trim();
      this.stages.set(command.stage, { label, tasks: command.tasks, finishedTasks: 0, running: new Map() });
    } else if (command.kind === 'CloseStage') this.stages.delete(command.stage);
    else if (command.kind === 'LaunchTask') stage?.running.set(command.attempt, command.worker);
    else stage?.running.delete(command.attempt);
    if (command.kind === 'AcceptTask' && stage) stage.finishedTasks = Math.min(stage.finishedTasks + 1, stage.tasks);
  }

  current(fractionOf: (worker: WorkerId, attempt: AttemptId) => number): Progress {
    const stage = [...this.stages.values()].find(({ running }) => running.size > 0);
    if (!stage) return { label: '', tasks: 0, finishedTasks: 0, fraction: 0 };
    const { label, tasks, finishedTasks, running } = stage;
    const done = [...running].reduce((sum, [attempt, worker]) => sum + fractionOf(worker, attempt), finishedTasks);
    return { label, tasks, finishedTasks, fraction: Math.min(done / tasks, 1) };
  }
}
