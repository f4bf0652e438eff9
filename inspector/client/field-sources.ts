import type { Trace } from '../protocol.js';

/** Where a value came from: the browser's cache, the server's cache, or a resolver. */
export type FieldSource = 'browser' | 'server' | 'resolver';

export interface SourceOptions {
  /** What the server did. Without it, only what `sourceOf` names is marked. */
  readonly trace?: Trace | null | undefined;
  /** Outranks the trace for a path such as `language.countries.0.name`, unless it gives undefined. */
  readonly sourceOf?: ((path: string) => FieldSource | undefined) | undefined;
}

export function sourceFinder({ trace, sourceOf }: SourceOptions): (path: string) => FieldSource | undefined {
  const resolved = new Set(trace?.resolved);
  const traced = (path: string): FieldSource | undefined => {
    if (!trace) return undefined;
    if (trace.cache !== 'partial') return trace.cache === 'hit' ? 'server' : 'resolver';
    // A null in a list of objects is no field, and came with its list.
    return resolved.has(path.replace(/(\.\d+)+$/, '')) ? 'resolver' : 'server';
  };
  return (path) => sourceOf?.(path) ?? traced(path);
}
