/** What a request waits for: the stored facts, and any import or clearing that was called before it. */
export class Turns {
  /** Undefined while there is nothing to wait for. */
  settled: Promise<unknown> | undefined;

  /** Runs a task after those before it, and has later requests wait for it. */
  run<T>(task: () => Promise<T>): Promise<T> {
    const result = Promise.resolve(this.settled)
      .then(task)
      .finally(() => {
        if (this.settled === settled) this.settled = undefined;
      });
    const settled = (this.settled = result.catch(() => {}));
    return result;
  }
}
