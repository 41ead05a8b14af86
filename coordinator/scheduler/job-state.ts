/**
 * Which tasks one job needs, and which of them can run. All of it follows from the job's open actions and
 * the blocks that exist, so after any upset `replan` simply works it out again. Recovery is nothing more.
 */
import type { CallSite, NodeId, ShuffleNode } from '../../core/plan.ts';
import type { AttemptId, JobId, WorkerId } from './events.ts';
import { Lineage } from './lineage.ts';

export interface Task {
  readonly stage: Stage;
  readonly partition: number;
  /** The attempt that is running, if one is. */
  attempt?: AttemptId;
  /** Attempts that failed by themselves, and attempts that the loss of a worker or a block ended. */
  failures: number;
  mishaps: number;
}

/** The tasks that compute partitions of one node, for an action or for the map side of a shuffle. */
export interface Stage {
  readonly id: number;
  readonly root: NodeId;
  readonly site: CallSite;
  readonly action?: number;
  readonly shuffle?: ShuffleNode;
  /** By partition. A task leaves when it is done. */
  readonly unfinished: Map<number, Task>;
  /** The stages that wait for this one. */
  dependents: Set<Stage>;
}

export interface StageChanges {
  opened: Stage[];
  closed: Stage[];
}

export class JobState {
  readonly lineage = new Lineage();
  readonly actions = new Map<number, Stage>();
  runningTasks = 0;
  /** When the job last got a slot, on the scheduler's count of launches. */
  lastServed = 0;

  private mapStages = new Map<NodeId, Stage>();
  private openStages = new Set<Stage>();
  private nextStageId = 1;
  /** Runnable tasks, the next one last. A task that reads cached partitions waits for the worker that has them. */
  private unpinned: Task[] = [];
  private pinned = new Map<WorkerId, Task[]>();

  constructor(readonly id: JobId) {}

  addAction(action: number, root: NodeId, partitions: number[]): void {
    const stage = this.newStage(root, this.lineage.node(root).site, { action });
    addTasks(stage, partitions);
    this.actions.set(action, stage);
  }

  /** The actions that cannot finish without a stage. */
  actionsNeeding(stage: Stage): number[] {
    const reached = new Set([stage]);
    for (const each of reached) for (const dependent of each.dependents) reached.add(dependent);
    return [...reached].flatMap((each) => each.action ?? []);
  }

  hasTaskFor(worker: WorkerId): boolean {
    return this.unpinned.length > 0 || Boolean(this.pinned.get(worker)?.length);
  }

  takeTaskFor(worker: WorkerId): Task | undefined {
    return this.pinned.get(worker)?.pop() ?? this.unpinned.pop();
  }

  /** Works back from the open actions to the tasks that can run now. */
  replan(): StageChanges {
    const needed = new Set(this.actions.values());
    const mapStages = new Map<NodeId, Stage>();
    const runnable: [Task, WorkerId | undefined][] = [];
    for (const stage of needed) {
      for (const task of stage.unfinished.values()) {
        if (task.attempt !== undefined) continue;
        const { cached, shuffles } = this.lineage.requirements({ node: stage.root, partition: task.partition });
        const awaited = shuffles.filter((shuffle) => !this.lineage.isComplete(shuffle));
        if (awaited.length === 0) runnable.push([task, cached.values().next().value?.id]);
        for (const shuffle of awaited) {
          const mapStage = mapStages.get(shuffle.id) ?? this.reviveMapStage(shuffle);
          mapStages.set(shuffle.id, mapStage);
          mapStage.dependents.add(stage);
          needed.add(mapStage);
        }
      }
    }
    this.mapStages = mapStages;
    this.enqueue(runnable);
    const opened = [...needed].filter((stage) => !this.openStages.has(stage)).reverse();
    const closed = [...this.openStages].filter((stage) => !needed.has(stage));
    this.openStages = needed;
    return { opened, closed };
  }

  private enqueue(runnable: [Task, WorkerId | undefined][]): void {
    this.unpinned = [];
    this.pinned = new Map();
    for (const [task, worker] of runnable.reverse()) {
      if (worker === undefined) this.unpinned.push(task);
      else if (!this.pinned.get(worker)?.push(task)) this.pinned.set(worker, [task]);
    }
  }

  /** The map stage of a shuffle, with a task for every output that is missing now. */
  private reviveMapStage(shuffle: ShuffleNode): Stage {
    const stage = this.mapStages.get(shuffle.id) ?? this.newStage(shuffle.parent, shuffle.site, { shuffle });
    stage.dependents = new Set();
    addTasks(stage, this.lineage.missingOutputs(shuffle));
    return stage;
  }

  private newStage(root: NodeId, site: CallSite, purpose: Pick<Stage, 'action' | 'shuffle'>): Stage {
    return { id: this.nextStageId++, root, site, ...purpose, unfinished: new Map(), dependents: new Set() };
  }
}

function addTasks(stage: Stage, partitions: number[]): void {
  for (const partition of partitions) {
    if (!stage.unfinished.has(partition))
      stage.unfinished.set(partition, { stage, partition, failures: 0, mishaps: 0 });
  }
}
