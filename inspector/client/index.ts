export { connectInspector, type InspectorConnection } from './connect.js';
export { drawResult, type DrawnResult } from './draw-result.js';
export type { FieldSource, SourceOptions } from './field-sources.js';
export type {
  Counts,
  Fix,
  InvalidationRow,
  LostHitsRow,
  OperationRow,
  RefusalRow,
  Report,
  Ticket,
  Trace,
  WrongAnswerRow,
} from '../protocol.js';
