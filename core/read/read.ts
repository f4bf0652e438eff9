import type { Plan } from '../plan/plan.js';
import { Reader } from './reader.js';
import type { Reading, ReadOptions } from './reading.js';
import type { View } from './view.js';

/** Reads a plan from the records. It takes one round trip to the store for each level that needs it. */
export async function read(plan: Plan, view: View, options: ReadOptions): Promise<Reading> {
  const { pacer } = options;
  for (;;) {
    if (pacer?.isDue) await pacer.pause();
    const reading = readMemory(plan, view, options);
    if (pacer?.isDue) await pacer.pause();
    const loading = view.load();
    if (!loading || !(await loading)) return reading;
    plan.position.reset();
  }
}

/** One walk over what the process holds. */
export function readMemory(plan: Plan, view: View, options: ReadOptions): Reading {
  return new Reader(plan, view, options).walk();
}
