export { type EventColumns, type EventFormat, lineFormat, type RowSink, type StreamEvent } from './event-format.ts';
export type { KeyGroups } from './panes/key-groups.ts';
export type { SourceBatch, SourceRequest, StreamSource } from './sources/source.ts';
export type { StreamBatch, StreamStatus, WindowSum } from './stream-batch.ts';
export type { StreamOptions } from './stream-options.ts';
export { windowStream } from './window-stream.ts';
export type { Window } from './windows.ts';
