/** A checkpoint is a file for each partition. Only the job that wrote it reads it. */
import { type Rows, rowsFrom } from '../rows.ts';
import type { OperatorTask, SavedBatches } from './workspace.ts';

export function saveCheckpoint(folder: string): (rows: Rows<unknown>, task: OperatorTask) => Promise<SavedBatches[]> {
  return async (rows, task) => [await task.workspace.save(`${folder}/${task.partition}`, rows.batches())];
}

export function loadCheckpoint(): (files: Rows<SavedBatches>, task: OperatorTask) => Rows<unknown> {
  return (files, task) =>
    rowsFrom(function* () {
      for (const file of files) yield* task.workspace.load(file);
    });
}
